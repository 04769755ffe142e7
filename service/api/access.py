"""Who may do what. Writing needs a token, and so does reading, unless it comes from this machine."""

from collections.abc import Callable
from typing import Annotated

from fastapi import Depends, HTTPException, Request
from fastapi.security import HTTPAuthorizationCredentials, HTTPBearer
from starlette.requests import HTTPConnection

from service.config import Settings, is_loopback
from service.state import Service
from service.store.tokens import Scope, Token, find_token
from stations import Building

_PROXY_HEADERS = ("forwarded", "x-forwarded-for", "x-forwarded-host", "x-real-ip")
_bearer = HTTPBearer(auto_error=False, description="A token from `quaketag tokens create`.")

Credentials = Annotated[HTTPAuthorizationCredentials | None, Depends(_bearer)]


async def _service(request: Request) -> Service:
    service: Service = request.app.state.service
    return service


TheService = Annotated[Service, Depends(_service)]


async def _building(service: TheService, building_id: str) -> Building:
    return service.building(building_id)


TheBuilding = Annotated[Building, Depends(_building)]


def reads_freely(settings: Settings, request: HTTPConnection) -> bool:
    """A proxy on this machine is not this machine, and neither is a web page whose name points here."""
    host = request.headers.get("host", "")
    name = host[1:].partition("]")[0] if host.startswith("[") else host.partition(":")[0]
    return settings.is_private and is_loopback(name) and not any(h in request.headers for h in _PROXY_HEADERS)


def check_token(service: Service, secret: str | None, scope: Scope, building_id: str | None = None) -> Token:
    """The token, or an HTTPException of 401 or 403."""
    token = None
    if secret:
        with service.store.reading() as session:
            token = find_token(session, secret)
    if token is None:
        detail = "The token is unknown or revoked." if secret else f"This needs a token with scope {scope}."
        raise HTTPException(401, detail, {"WWW-Authenticate": "Bearer"})
    return permit(token, scope, building_id)


def permit(token: Token, scope: Scope, building_id: str | None = None) -> Token:
    if not token.allows(scope, building_id):
        where = f' for building "{building_id}"' if building_id else ""
        raise HTTPException(403, f'Token "{token.name}" lacks the scope {scope}{where}.')
    return token


def may_read(request: Request, service: TheService, credentials: Credentials) -> None:
    if not reads_freely(service.settings, request):
        check_token(service, credentials.credentials if credentials else None, Scope.READ)


def needs(scope: Scope) -> Callable[..., Token]:
    """A dependency that gives the token. A `building_id` in the path must be within the token's reach."""

    def check(request: Request, service: TheService, credentials: Credentials) -> Token:
        secret = credentials.credentials if credentials else None
        return check_token(service, secret, scope, request.path_params.get("building_id"))

    return check
