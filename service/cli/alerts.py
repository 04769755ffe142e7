"""`quaketag alerts`."""

from typing import Annotated

import typer

from service.cli.options import AsJson
from service.cli.output import console, print_json
from service.cli.service_options import ConfigFile, DataFolder
from stations import QuaketagError

alerts = typer.Typer(
    name="alerts", no_args_is_help=True, help="Try alert channels, and make webhook secrets."
)

NOT_DELIVERED = 1
_TEST = {"headline": "TEST: quaketag can reach you", "text": "There has been no earthquake.", "drill": True}


@alerts.command("test")
def try_channels(
    name: Annotated[list[str] | None, typer.Argument(help="Subscriptions. All, if none is named.")] = None,
    config: ConfigFile = None,
    data: DataFolder = None,
    as_json: AsJson = False,
) -> None:
    """Send a test message now, and say whether it was accepted. Exits 1 if any was not."""
    from service.alerts.channels import DeliveryFailed, Message, open_channel
    from service.alerts.outbox import new_uid
    from service.config import load_settings
    from service.store import now

    known = load_settings(config, data=data).subscriptions
    if not known:
        raise QuaketagError(
            "There is no subscription. Add a [subscriptions.NAME] table to the settings file."
        )
    if missing := set(name or ()) - known.keys():
        raise QuaketagError(f'There is no subscription "{min(missing)}". There are: {", ".join(known)}.')
    channels = {each: open_channel(each, known[each]) for each in name or known}
    errors: dict[str, str] = {}
    for each, send in channels.items():
        try:
            send(Message(new_uid(), "test", now(), _TEST))
        except DeliveryFailed as failure:
            errors[each] = str(failure)
    if as_json:
        print_json({each: {"delivered": each not in errors, "error": errors.get(each)} for each in channels})
    else:
        for each in channels:
            console().print(f"{each}: {errors.get(each, 'delivered')}", soft_wrap=True)
    if errors:
        raise typer.Exit(NOT_DELIVERED)


@alerts.command()
def secret(as_json: AsJson = False) -> None:
    """Print a new secret for signing webhooks."""
    from service.alerts.channels import new_secret

    if as_json:
        print_json({"secret": new_secret()})
    else:
        console().print(new_secret(), soft_wrap=True)
