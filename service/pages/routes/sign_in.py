"""Signing in with an API token or a short code, and out again."""

import re

from fastapi import Request, Response
from fastapi.concurrency import run_in_threadpool

from service.api.access import TheService
from service.pages.responses import page, page_router, see
from service.pages.visitor import TOKEN_COOKIE, TheVisitor, remember, text_in
from service.store.sign_in_codes import redeem
from service.store.tokens import find_token

# One slash and no backslash or blank, or a browser could take it for another site.
_OUR_PATH = re.compile(r"/(?!/)[!-\[\]-~]*")

router = page_router(open_to_all=True)


@router.get("/sign-in")
def show_sign_in(
    request: Request, _: TheVisitor, next: str = "/", unsaved: bool = False, code: str = ""
) -> Response:
    error = "You were signed out, so your form was not saved. Sign in and send it again." if unsaved else None
    # A link only fills the code in, or a chat program that previews it would use it up.
    return page(request, "sign_in.html", next=next, error=error, code=code[:40])


@router.post("/sign-in")
async def sign_in(request: Request, service: TheService) -> Response:
    async with request.form(max_files=0) as form:
        typed, onward = text_in(form, "token"), text_in(form, "next")

    def look_up() -> str | None:
        with service.store.reading() as session:
            if find_token(session, typed):
                return typed
        with service.store.writing() as session:
            return redeem(session, typed)

    if (secret := await run_in_threadpool(look_up)) is None:
        error = (
            "That token is unknown or revoked, or the code is used or too old. Check that you have all of it."
        )
        return page(request, "sign_in.html", 403, next=onward, error=error, code="")
    response = see(onward if _OUR_PATH.fullmatch(onward) else "/")
    remember(request, response, TOKEN_COOKIE, secret)
    return response


@router.post("/sign-out")
async def sign_out(request: Request, visitor: TheVisitor) -> Response:
    if visitor.token:
        async with request.form(max_files=0) as form:
            visitor.check_form(form)
    response = see("/")
    remember(request, response, TOKEN_COOKIE, "")
    return response
