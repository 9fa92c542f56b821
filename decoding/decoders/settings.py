"""Which decoders there are, and what an experimenter may choose about them. Cheap to import."""

from dataclasses import dataclass
from typing import Literal

from decoding.channels import Hemisphere
from decoding.errors import InputError

MIN_WINDOW_S, MAX_WINDOW_S = 0.25, 3.0
PLANNING_EXTENSIONS_S = (0.0, 0.2, 0.4, 0.6)

MUSCLE_ALONE = "muscle"  # stands where a decoder is named, if no EEG is read

Classifier = Literal["lda", "svm"]
Band = Literal["both", "alpha", "beta"]


@dataclass(frozen=True)
class DecoderListing:
    title: str
    implementation: str  # module and class, within this package
    window_s: float | None  # the default, or None where the decoder settles it


Listing = DecoderListing  # its released name

DECODERS = {
    "riemann": DecoderListing("Covariances in tangent space (default)", "riemann.Riemann", 1.5),
    "ar-lda": DecoderListing("Band power and LDA (López-Larraz 2018)", "ar_lda.ArLda", 1.0),
    "ar-svm": DecoderListing("Spectra and SVM (Antelis 2012)", "ar_svm.ArSvm", 0.75),
    "svm-hmm": DecoderListing("SVM and hidden Markov model (Antelis 2017)", "ar_svm.SvmHmm", 0.75),
    "early-lda": DecoderListing("Early detection (Muralidharan 2011)", "early_lda.EarlyLda", None),
    "erd-mrcp": DecoderListing("Rhythms and slow potentials (López-Larraz 2014)", "erd_mrcp.ErdMrcp", 1.0),
}


@dataclass(frozen=True)
class DecoderSettings:
    name: str = "riemann"
    hemisphere: Hemisphere = "both"
    window_s: float | None = None  # None for the decoder's own
    classifier: Classifier = "lda"  # ar-lda only
    band: Band = "both"  # ar-lda only
    planning_extension_s: float = 0.6  # early-lda only: how far planning may outlast the expected onset

    def __post_init__(self) -> None:
        if self.name not in DECODERS:
            raise InputError(f"There is no decoder named {self.name}: choose from {', '.join(DECODERS)}.")
        if self.window_s is not None and DECODERS[self.name].window_s is None:
            raise InputError(f"{self.name} searches for its own window length: leave the window unset.")
        if self.window_s is not None and not MIN_WINDOW_S <= self.window_s <= MAX_WINDOW_S:
            raise InputError(
                f"A window of {self.window_s:g} s is not possible: use {MIN_WINDOW_S} to {MAX_WINDOW_S} s."
            )
        if self.name != "ar-lda" and (self.classifier, self.band) != ("lda", "both"):
            raise InputError(
                "Only ar-lda has a choice of classifier and band: choose that decoder, or leave them unset."
            )
        if self.planning_extension_s not in PLANNING_EXTENSIONS_S:
            raise InputError(f"Planning cannot be extended by {self.planning_extension_s:g} s: use 0, 0.2, 0.4 or 0.6.")
