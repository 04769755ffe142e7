"""`quaketag tokens`."""

from typing import Annotated

import typer

from service.cli.options import AsJson
from service.cli.output import console, print_json
from service.cli.service_options import ConfigFile, DataFolder, opened_store
from stations import QuaketagError

tokens = typer.Typer(name="tokens", no_args_is_help=True, help="Create, list and revoke API tokens.")

Name = Annotated[str, typer.Argument(help="Who or what holds the token.")]


@tokens.command()
def create(
    name: Name,
    scope: Annotated[
        list[str] | None,
        typer.Option(help="read (the default), upload, inspect, plan or admin. Repeat it for more."),
    ] = None,
    building: Annotated[list[str] | None, typer.Option(help="Let it write to this building alone.")] = None,
    config: ConfigFile = None,
    data: DataFolder = None,
    as_json: AsJson = False,
) -> None:
    """Print a new token. Only its hash is kept, so it cannot be shown again."""
    from service.store.tokens import Scope, create_token

    words = [word.strip().lower() for each in scope or ["read"] for word in each.split(",")]
    if unknown := set(words) - set(Scope):
        raise QuaketagError(f'--scope: "{min(unknown)}" is not one of {", ".join(Scope)}.')
    with opened_store(config, data, create=True) as store, store.writing() as session:
        secret = create_token(session, name, map(Scope, words), building or ())
    if as_json:
        print_json({"name": name, "token": secret})
    else:
        console().print(secret, soft_wrap=True)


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
