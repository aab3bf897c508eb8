"""API keys and their roles. Only a key's digest is kept, so that no log or traceback can show the key."""

import hashlib
import hmac
import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from enum import StrEnum

STRONG_LENGTH = 16
LONGEST_NAME = 64
_SENDABLE = re.compile(r"[!-~]+")


class Role(StrEnum):
    """Each may do all that those before it may."""

    VIEW = "view"
    READ = "read"
    WRITE = "write"
    ADMIN = "admin"

    def covers(self, needed: "Role") -> bool:
        ranks = list(Role)
        return ranks.index(self) >= ranks.index(needed)


@dataclass(frozen=True)
class ApiKey:
    number: int
    """Its place in the setting, from 1. Logs and messages name it by this."""
    role: Role
    weak: bool
    digest: bytes = field(repr=False)
    name: str | None = None

    @property
    def holder(self) -> str:
        """As the audit trail and adjustments name it."""
        return self.name or f"key {self.number}"


def parse_keys(text: str) -> tuple[ApiKey, ...]:
    """`key:role,key:role=name,...`. An error quotes none of the text, since any part may be a misplaced key."""
    keys: dict[bytes, ApiKey] = {}
    for number, entry in enumerate(text.strip().removesuffix(",").split(","), 1):
        secret, _, rest = (part.strip() for part in entry.rpartition(":"))
        role, is_named, name = (part.strip() for part in rest.partition("="))
        if not secret or role not in list(Role):
            raise ValueError(f"entry {number} must be KEY:ROLE, where ROLE is view, read, write or admin")
        if is_named and not (0 < len(name) <= LONGEST_NAME and name.isprintable()):
            raise ValueError(f"the name in entry {number} must have 1 to {LONGEST_NAME} printable characters")
        if not _SENDABLE.fullmatch(secret):
            raise ValueError(f"the key of entry {number} must be ASCII without spaces, so that it fits in a header")
        digest = digest_of(secret)
        if digest in keys:
            raise ValueError(f"entries {keys[digest].number} and {number} hold the same key; give each key one role")
        keys[digest] = ApiKey(number, Role(role), len(secret) < STRONG_LENGTH, digest, name or None)
    return tuple(keys.values())


def find_key(keys: Sequence[ApiKey], offered: str) -> ApiKey | None:
    """The time taken tells neither which key matched nor how much of one."""
    digest = digest_of(offered)
    matches = [key for key in keys if hmac.compare_digest(key.digest, digest)]
    return matches[0] if matches else None


def digest_of(secret: str) -> bytes:
    return hashlib.sha256(secret.encode()).digest()
