"""`user_path.py add|remove FOLDER` edits the user's PATH. NSIS itself would cut one of over 1,024 characters."""

import ntpath
import sys


def edited(path: str, folder: str, add: bool) -> str:
    """Every other entry stays just as it was written."""
    entries = path.split(";") if path else []
    others = [entry for entry in entries if ntpath.normcase(entry).rstrip("\\") != ntpath.normcase(folder)]
    return ";".join([*others, folder] if add else others)


if sys.platform == "win32" and __name__ == "__main__":
    import winreg

    with winreg.CreateKey(winreg.HKEY_CURRENT_USER, "Environment") as key:
        try:
            old, kind = winreg.QueryValueEx(key, "Path")
        except FileNotFoundError:
            old, kind = "", winreg.REG_EXPAND_SZ
        winreg.SetValueEx(key, "Path", 0, kind, edited(old, sys.argv[2], add=sys.argv[1] == "add"))
