"""Ed25519 keys in PEM files, and signatures in hexadecimal."""

import os
from pathlib import Path
from typing import TypeAlias

from cryptography.exceptions import InvalidSignature, UnsupportedAlgorithm
from cryptography.hazmat.primitives import serialization
from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PrivateKey, Ed25519PublicKey

from auction_engine.support.errors import bad_input
from auction_engine.support.files import File, PathLike, read_file, text_writer, write_file

PASSPHRASE_VARIABLE = "AUCTION_ENGINE_KEY_PASSPHRASE"

KeySource: TypeAlias = PathLike | File
PrivateKey: TypeAlias = Ed25519PrivateKey

_MAX_KEY_BYTES = 2**20
_MAKE_ONE = "Make one with: auction-engine keygen operator.pem"


def _passphrase() -> bytes | None:
    return os.fsencode(os.environ.get(PASSPHRASE_VARIABLE, "")) or None


def _opened(source: KeySource) -> File:
    return source if isinstance(source, File) else read_file(source, _MAX_KEY_BYTES)


def read_private_key(source: KeySource) -> Ed25519PrivateKey:
    file = _opened(source)
    is_encrypted = b"ENCRYPTED" in file.data
    try:
        key = serialization.load_pem_private_key(file.data, _passphrase() if is_encrypted else None)
    except (ValueError, TypeError, UnsupportedAlgorithm):
        key = None
    if isinstance(key, Ed25519PrivateKey):
        return key
    if key is None and is_encrypted:
        fix = f"Put its passphrase in the environment variable {PASSPHRASE_VARIABLE}."
        raise bad_input("The key is encrypted, and could not be opened.", fix, file=file.name)
    raise bad_input("This is not a private Ed25519 key in PEM format.", _MAKE_ONE, file=file.name)


def read_public_key(source: KeySource) -> str:
    """The key in hexadecimal, as a public file names it."""
    file = _opened(source)
    try:
        key = serialization.load_pem_public_key(file.data)
    except (ValueError, UnsupportedAlgorithm):
        key = None
    if not isinstance(key, Ed25519PublicKey):
        fix = "Give the operator's public key, whose file starts with BEGIN PUBLIC KEY."
        raise bad_input("This is not a public Ed25519 key in PEM format.", fix, file=file.name)
    return key.public_bytes_raw().hex()


def public_key_of(key: Ed25519PrivateKey) -> str:
    return key.public_key().public_bytes_raw().hex()


def public_key_pem(public_key: str) -> str:
    """The content of the file that `check --key` takes."""
    key = Ed25519PublicKey.from_public_bytes(bytes.fromhex(public_key))
    return key.public_bytes(serialization.Encoding.PEM, serialization.PublicFormat.SubjectPublicKeyInfo).decode()


def signature_of(content: bytes, key: Ed25519PrivateKey | None) -> str | None:
    return None if key is None else key.sign(content).hex()


def is_signed(content: bytes, signature: str, public_key: str) -> bool:
    try:
        Ed25519PublicKey.from_public_bytes(bytes.fromhex(public_key)).verify(bytes.fromhex(signature), content)
    except (InvalidSignature, ValueError):
        return False
    return True


def write_key_pair(path: Path) -> tuple[Path, Path]:
    """Writes a new private key that only its owner may read, and its public key beside it. It replaces no file."""
    public_path = path.parent / f"{path.stem}.pub{path.suffix}"
    for each in (path, public_path):
        if os.path.lexists(each):
            raise bad_input("It exists already, and a key is never replaced.", "Choose another name.", file=str(each))
    key, passphrase = Ed25519PrivateKey.generate(), _passphrase()
    encryption = serialization.BestAvailableEncryption(passphrase) if passphrase else serialization.NoEncryption()
    pem = serialization.Encoding.PEM

    def write_private(place: Path) -> None:
        place.touch(mode=0o600)
        place.write_bytes(key.private_bytes(pem, serialization.PrivateFormat.PKCS8, encryption))

    write_file(path, write_private)
    write_file(public_path, text_writer(public_key_pem(public_key_of(key))))
    return path, public_path
