"""Passwords, from the environment or from the files that it names."""

import os
from pathlib import Path

from earnshop_models.domain.faults import InputError

_LONGEST = 65535


def secret(name: str) -> str | None:
    """Returns the password in the variable NAME, or in the file that NAME_FILE names.

    The file's line end is no part of it, and an empty variable is unset.
    """
    value, path = os.environ.get(name), os.environ.get(f"{name}_FILE")
    if value and path:
        raise InputError(f"{name} and {name}_FILE are both set; keep one")
    if not path:
        return value or None
    # No message shows the path, which may be a password that was put in the wrong variable.
    try:
        with Path(path).open("rb") as file:
            content = file.read(_LONGEST + 1)
        value = content.decode("utf-8-sig").rstrip("\r\n")
    except OSError as error:
        text = f"cannot read the file that it names ({error.strerror}); check its path and its permissions"
        raise InputError(f"{name}_FILE: {text}") from None
    except UnicodeDecodeError:
        raise InputError(f"{name}_FILE: the file is not UTF-8 text; save it as that") from None
    if not value or "\n" in value or len(content) > _LONGEST:
        raise InputError(f"{name}_FILE: the file must hold the password alone, on one line")
    return value
