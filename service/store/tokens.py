"""API tokens. A token is 256 random bits, so a plain hash is enough to keep it safe at rest."""

import secrets
from collections.abc import Iterable
from datetime import datetime
from enum import StrEnum
from hashlib import sha256

from pydantic import BaseModel
from sqlalchemy import select
from sqlalchemy.orm import Session

from service.store.database import Conflict, NotFound, now
from service.store.tables import TokenRow
from stations import QuaketagError


class Scope(StrEnum):
    READ = "read"
    UPLOAD = "upload"
    INSPECT = "inspect"
    PLAN = "plan"
    ADMIN = "admin"


class Token(BaseModel, frozen=True, from_attributes=True):
    """What a token may do. With `buildings`, it may write to those alone."""

    id: int
    name: str
    scopes: tuple[Scope, ...]
    buildings: tuple[str, ...]
    created_at: datetime
    revoked_at: datetime | None

    def allows(self, scope: Scope, building_id: str | None = None) -> bool:
        in_reach = scope is Scope.READ or not self.buildings or building_id in self.buildings
        return in_reach and (scope in self.scopes or Scope.ADMIN in self.scopes)


def create_token(session: Session, name: str, scopes: Iterable[Scope], buildings: Iterable[str] = ()) -> str:
    """Return the token itself, which is not kept."""
    if not name.strip():
        raise QuaketagError("Give the token a name that says who holds it.")
    if _in_use(session, name):
        raise Conflict(f'A token named "{name}" is in use. Revoke it, or choose another name.')
    secret = f"qtk_{secrets.token_urlsafe(32)}"
    session.add(
        TokenRow(
            name=name,
            sha256=digest_of(secret),
            scopes=sorted({str(scope) for scope in scopes}),
            buildings=sorted(set(buildings)),
            created_at=now(),
        )
    )
    return secret


def find_token(session: Session, secret: str) -> Token | None:
    """The token, unless it is unknown or revoked."""
    row = session.scalar(select(TokenRow).filter_by(sha256=digest_of(secret), revoked_at=None))
    return Token.model_validate(row) if row else None


def revoke_token(session: Session, name: str) -> None:
    row = _in_use(session, name)
    if row is None:
        raise NotFound(f'No token named "{name}" is in use.')
    row.revoked_at = now()


def list_tokens(session: Session) -> list[Token]:
    return [Token.model_validate(row) for row in session.scalars(select(TokenRow).order_by(TokenRow.id))]


def _in_use(session: Session, name: str) -> TokenRow | None:
    return session.scalar(select(TokenRow).filter_by(name=name, revoked_at=None))


def digest_of(secret: str) -> str:
    return sha256(secret.encode(errors="replace")).hexdigest()
