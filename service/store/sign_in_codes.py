"""Short codes that sign a phone in. Each is good once, for minutes, and becomes a token of its own."""

import re
import secrets
from collections.abc import Iterable
from datetime import timedelta
from itertools import count

from sqlalchemy import delete
from sqlalchemy.orm import Session

from service.store.database import now
from service.store.tables import SignInCodeRow
from service.store.tokens import Scope, create_token, digest_of, list_tokens
from stations import QuaketagError

MINUTES = 15
# Without letters that look alike. Twelve of them are 59 bits.
_LETTERS = "23456789ABCDEFGHJKMNPQRSTVWXYZ"


def create_code(
    session: Session,
    name: str,
    scopes: Iterable[Scope],
    buildings: Iterable[str] = (),
    minutes: float = MINUTES,
) -> str:
    """Return the code itself, which is not kept."""
    if not 0 < len(name.strip()) <= 200:
        raise QuaketagError("Give the name of whoever is to sign in, in up to 200 characters.")
    session.execute(delete(SignInCodeRow).where(SignInCodeRow.expires_at < now()))
    code = "-".join("".join(secrets.choice(_LETTERS) for _ in range(4)) for _ in range(3))
    session.add(
        SignInCodeRow(
            sha256=_digest(code),
            name=name.strip(),
            scopes=sorted(map(str, scopes)),
            buildings=sorted(buildings),
            expires_at=now() + timedelta(minutes=minutes),
        )
    )
    return code


def link_for(base_url: str, code: str) -> str:
    """In the query, which is never logged."""
    return f"{base_url}/sign-in?code={code}"


def redeem(session: Session, code: str) -> str | None:
    """A new token's secret, unless the code is unknown, used or too old."""
    row = session.get(SignInCodeRow, _digest(code))
    if row is None or row.expires_at < now():
        return None
    session.delete(row)
    taken = {token.name for token in list_tokens(session) if not token.revoked_at}
    name = next(
        name for number in count(1) if (name := row.name + f" ({number})" * (number > 1)) not in taken
    )
    return create_token(session, name, map(Scope, row.scopes), row.buildings)


def _digest(code: str) -> str:
    return digest_of(re.sub(r"[\s-]", "", code).upper())
