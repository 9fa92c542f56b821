"""A clinical trial's allocation list: drawn in permuted blocks, and concealed under a passphrase."""

import random
import secrets
import unicodedata
from collections.abc import Sequence
from datetime import datetime
from pathlib import Path
from typing import Annotated, Literal

from pydantic import Field

from app.records.patient import tidy_code
from app.records.places import whole_file
from decoding.errors import InputError
from paradigms.documents import Document

TrialArm = Literal["real", "sham"]
Hex = Annotated[str, Field(pattern=r"^([0-9a-f]{2})+$")]

MIN_PATIENTS, MAX_PATIENTS = 2, 2000
MAX_STRATA, MAX_STRATUM_LENGTH = 24, 40
BLOCK_SIZES, MAX_BLOCK_SIZE = (4, 6), 20
MIN_PASSPHRASE_LENGTH = 12
SCRYPT_COST = 17  # 2**17 rounds and 128 MB for each guess at the passphrase

_ARMS: tuple[TrialArm, TrialArm] = ("real", "sham")
_NONCE_BYTES = 12
_UNMISTAKABLE = "23456789bcdfghjkmnpqrstvwxz"  # nothing that looks alike on paper, and no vowels to spell a word


class WrongPassphrase(InputError):
    pass


class AllocationList(Document):
    """A random key encrypts the places, and the passphrase encrypts that key."""

    made: datetime
    n_patients: int = Field(ge=MIN_PATIENTS, le=MAX_PATIENTS)
    strata: tuple[str, ...] = ()  # each has `n_patients` places, since nobody knows who will come
    salt: Hex
    scrypt_cost: int = Field(ge=1, le=18)
    encrypted_key: Hex
    encrypted_places: Hex

    def unlock(self, passphrase: str) -> bytes:
        """The key to the places."""
        key = _decrypt(_stretch(passphrase, bytes.fromhex(self.salt), self.scrypt_cost), self.encrypted_key, b"")
        if key is None:
            raise WrongPassphrase("That is not the passphrase of this allocation list: ask the person who keeps it.")
        return key

    def arms(self, key: bytes, stratum: str = "") -> tuple[TrialArm, ...]:
        """The arm of each place in one stratum, in order."""
        places = _decrypt(key, self.encrypted_places, _heading(self.n_patients, self.strata))
        if places is None:
            raise InputError("The allocation list has been changed or damaged: restore it from a backup.")
        first = self.strata.index(stratum) * self.n_patients if self.strata else 0
        return tuple(_ARMS[place] for place in places[first : first + self.n_patients])

    def save_new(self, path: Path) -> None:
        with whole_file(path) as file:
            file.write(f"{self.model_dump_json(indent=2)}\n".encode())


def make_allocation(
    n_patients: int, passphrase: str, strata: Sequence[str] = (), block_sizes: Sequence[int] = BLOCK_SIZES
) -> AllocationList:
    """Drawn from the system's own randomness. There is no seed, since a seed would give the list away."""
    names = tuple(map(tidy_code, strata))
    _check_design(n_patients, names, block_sizes)
    if len(_tidy(passphrase)) < MIN_PASSPHRASE_LENGTH:
        raise InputError(f"The passphrase is too short: use {MIN_PASSPHRASE_LENGTH} characters or more.")
    arms = [arm for _ in names or [""] for arm in permuted_blocks(n_patients, block_sizes, secrets.SystemRandom())]
    key, salt = secrets.token_bytes(32), secrets.token_bytes(16)
    return AllocationList(
        made=datetime.now().astimezone().replace(microsecond=0),
        n_patients=n_patients,
        strata=names,
        salt=salt.hex(),
        scrypt_cost=SCRYPT_COST,
        encrypted_key=_encrypt(_stretch(passphrase, salt, SCRYPT_COST), key, b""),
        encrypted_places=_encrypt(key, bytes(map(_ARMS.index, arms)), _heading(n_patients, names)),
    )


def load_allocation(path: Path) -> AllocationList:
    try:
        return AllocationList.load(path)
    except InputError as error:
        if str(error).endswith("correct it."):  # which nobody can do by hand
            raise InputError(f"{path.name} is not a whole allocation list: choose the file as it was made.") from None
        raise


def permuted_blocks(n_places: int, block_sizes: Sequence[int], chance: random.Random) -> list[TrialArm]:
    """Each block has a size drawn at random and holds both arms equally. The last shrinks, so the list ends level."""
    places: list[TrialArm] = []
    while (left := n_places - len(places)) > 0:
        block = list(_ARMS) * min(chance.choice(block_sizes) // 2, (left + 1) // 2)
        chance.shuffle(block)
        places += block
    return places[:n_places]


def random_passphrase() -> str:
    """About 95 bits, in groups that can be read over the telephone."""
    return "-".join("".join(secrets.choice(_UNMISTAKABLE) for _ in range(5)) for _ in range(4))


def split_strata(text: str) -> tuple[str, ...]:
    return tuple(text.split(",")) if text.strip() else ()


def _check_design(n_patients: int, strata: Sequence[str], block_sizes: Sequence[int]) -> None:
    if not MIN_PATIENTS <= n_patients <= MAX_PATIENTS:
        raise InputError(f"A list for {n_patients} patients is not possible: use {MIN_PATIENTS} to {MAX_PATIENTS}.")
    if not block_sizes or any(size % 2 or not 2 <= size <= MAX_BLOCK_SIZE for size in block_sizes):
        raise InputError(f"A block holds both arms equally: give even sizes from 2 to {MAX_BLOCK_SIZE}, such as 4,6.")
    if len(strata) == 1 or len(strata) > MAX_STRATA:
        raise InputError(f"A list takes 2 to {MAX_STRATA} strata, or none: name them with commas, such as mild,severe.")
    if not all(0 < len(name) <= MAX_STRATUM_LENGTH for name in strata):
        raise InputError(f"A stratum's name is empty or too long: give each 1 to {MAX_STRATUM_LENGTH} characters.")
    if len({name.casefold() for name in strata}) < len(strata):
        raise InputError("Two strata have the same name: give each its own.")


def _heading(n_patients: int, strata: Sequence[str]) -> bytes:
    """Authenticated with the places, so that an edited size or order of strata cannot shift them."""
    return "\n".join([str(n_patients), *strata]).encode()


def _tidy(passphrase: str) -> str:
    """Keyboards compose accents in different ways, and copying adds spaces."""
    return unicodedata.normalize("NFKC", passphrase).strip()


def _stretch(passphrase: str, salt: bytes, cost: int) -> bytes:
    from cryptography.hazmat.primitives.kdf.scrypt import Scrypt  # the window starts without it

    return Scrypt(salt, length=32, n=2**cost, r=8, p=1).derive(_tidy(passphrase).encode(errors="replace"))


def _encrypt(key: bytes, content: bytes, heading: bytes) -> str:
    from cryptography.hazmat.primitives.ciphers.aead import AESGCM

    nonce = secrets.token_bytes(_NONCE_BYTES)
    return (nonce + AESGCM(key).encrypt(nonce, content, heading)).hex()


def _decrypt(key: bytes, encrypted: str, heading: bytes) -> bytes | None:
    from cryptography.exceptions import InvalidTag
    from cryptography.hazmat.primitives.ciphers.aead import AESGCM

    content = bytes.fromhex(encrypted)
    try:
        return AESGCM(key).decrypt(content[:_NONCE_BYTES], content[_NONCE_BYTES:], heading)
    except (InvalidTag, ValueError):
        return None
