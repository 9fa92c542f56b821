"""How the names of recordings end. The window needs this list long before it needs a reader."""

FORMAT_OF_ENDING = {
    **dict.fromkeys((".vhdr", ".ahdr"), "brainvision"),
    **dict.fromkeys((".edf", ".bdf"), "edf"),
    ".gdf": "gdf",
    **dict.fromkeys((".fif", ".fif.gz"), "fif"),
    ".xdf": "xdf",
    ".set": "eeglab",
    ".cnt": "cnt",
    ".dat": "bci2000",
    **dict.fromkeys((".csv", ".tsv", ".txt"), "text"),
}
