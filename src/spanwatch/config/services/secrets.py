"""Files that hold passwords, tokens and keys.

No message quotes their content, nor even their name, since a user may have written the secret in its place.
"""

import os
from contextlib import suppress
from pathlib import Path

from spanwatch.errors import Fault, InputError


def secret_path(config_path: Path, key: str, name: str) -> Path:
    """A relative name is looked for among the service's systemd credentials first, then beside the configuration."""
    candidates = [config_path.parent / name]
    if (credentials := os.environ.get("CREDENTIALS_DIRECTORY")) and not Path(name).is_absolute():
        # systemd loads the file secrets/token as the credential secrets_token.
        candidates.insert(0, Path(credentials, "_".join(Path(name).parts)))
    for path in candidates:
        with suppress(OSError, ValueError):
            if path.is_file() and os.access(path, os.R_OK):
                return path
    remedy = "Give the name of a file that this user can read, or load it as a systemd credential."
    raise _refusal(config_path, key, "cannot be read", remedy)


def read_secret(config_path: Path, key: str, name: str) -> str:
    """The file's one line, without its line ending."""
    try:
        secret = secret_path(config_path, key, name).read_bytes().decode("utf-8-sig").strip("\r\n")
    except OSError as error:
        raise _refusal(config_path, key, f"cannot be read: {error.strerror}", "Replace it.") from None
    except UnicodeDecodeError:
        raise _refusal(config_path, key, "is not UTF-8 text", "Save it as UTF-8.") from None
    if not secret.strip():
        raise _refusal(config_path, key, "is empty", "Put the secret in it.")
    if any(character in secret for character in "\r\n\0"):
        raise _refusal(config_path, key, "is not one line of text", "Leave only the secret in it, as UTF-8.")
    return secret


def _refusal(config_path: Path, key: str, cause: str, remedy: str) -> InputError:
    return InputError(Fault(f"{config_path.name}, {key}", f"the file that it names {cause}", remedy))
