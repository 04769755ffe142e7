"""`quaketag tokens`."""

from typing import TYPE_CHECKING, Annotated

import typer

from service.cli.options import AsJson
from service.cli.output import console, print_json
from service.cli.service_options import ConfigFile, DataFolder, opened_store
from stations import QuaketagError

if TYPE_CHECKING:
    from service.store.tokens import Scope

tokens = typer.Typer(name="tokens", no_args_is_help=True, help="Create, list and revoke API tokens.")

Name = Annotated[str, typer.Argument(help="Who or what holds the token.")]
Reach = Annotated[list[str] | None, typer.Option(help="Let it write to this building alone.")]


@tokens.command()
def create(
    name: Name,
    scope: Annotated[
        list[str] | None,
        typer.Option(help="read (the default), upload, inspect, plan or admin. Repeat it for more."),
    ] = None,
    building: Reach = None,
    config: ConfigFile = None,
    data: DataFolder = None,
    as_json: AsJson = False,
) -> None:
    """Print a new token. Only its hash is kept, so it cannot be shown again."""
    from service.store.tokens import create_token

    scopes = _scopes(scope or ["read"])
    with opened_store(config, data, create=True) as store, store.writing() as session:
        secret = create_token(session, name, scopes, building or ())
    if as_json:
        print_json({"name": name, "token": secret})
    else:
        console().print(secret, soft_wrap=True)


@tokens.command()
def link(
    name: Name,
    scope: Annotated[
        list[str] | None, typer.Option(help="As for create. read and inspect, unless given.")
    ] = None,
    building: Reach = None,
    minutes: Annotated[float, typer.Option(min=1, max=1440, help="How long it stays good.")] = 15,
    config: ConfigFile = None,
    data: DataFolder = None,
    as_json: AsJson = False,
) -> None:
    """Print a link, a QR code and a short code, any of which signs one phone in, once."""
    import segno

    from service.alerts.outbox import audience_of
    from service.store.sign_in_codes import create_code, link_for

    scopes = _scopes(scope or ["read", "inspect"])
    with opened_store(config, data) as store, store.writing() as session:
        code = create_code(session, name, scopes, building or (), minutes)
        address = link_for(audience_of(session).base_url, code)
    if as_json:
        print_json({"name": name, "code": code, "link": address, "minutes": minutes})
        return
    segno.make_qr(address).terminal(compact=True)
    console().print(
        f"{address}\nOr type {code} on the sign-in page. It works once, for {minutes:g} minutes.",
        soft_wrap=True,
    )


def _scopes(given: list[str]) -> list["Scope"]:
    from service.store.tokens import Scope

    words = [word.strip().lower() for each in given for word in each.split(",")]
    if unknown := set(words) - set(Scope):
        raise QuaketagError(f'--scope: "{min(unknown)}" is not one of {", ".join(Scope)}.')
    return list(map(Scope, words))


@tokens.command("list")
def list_(config: ConfigFile = None, data: DataFolder = None, as_json: AsJson = False) -> None:
    """List the tokens, revoked ones included."""
    from service.store.tokens import list_tokens

    with opened_store(config, data) as store, store.reading() as session:
        found = list_tokens(session)
    if as_json:
        print_json({"tokens": [token.model_dump(mode="json") for token in found]})
        return
    for token in found:
        reach = f" on {', '.join(token.buildings)}" if token.buildings else ""
        state = (
            f"revoked {token.revoked_at:%Y-%m-%d}"
            if token.revoked_at
            else f"since {token.created_at:%Y-%m-%d}"
        )
        console().print(f"{token.name}: {', '.join(token.scopes)}{reach} ({state})")
    if not found:
        console().print("There are no tokens.")


@tokens.command()
def revoke(name: Name, config: ConfigFile = None, data: DataFolder = None, as_json: AsJson = False) -> None:
    """Stop a token from working, at once."""
    from service.store.tokens import revoke_token

    with opened_store(config, data) as store, store.writing() as session:
        revoke_token(session, name)
    if as_json:
        print_json({"revoked": name})
    else:
        console().print(f"Revoked {name}.")
