from typing import Annotated

from fastapi import APIRouter, Request, Response
from pydantic import Field

from vnparse.errors import InputError
from vnparse.workbench.storage.accounts import LOCAL, LOGIN_SECONDS, User
from vnparse.workbench.web.access import COOKIE, Bench, Given, Owner, SignedIn
from vnparse.workbench.web.views import Json

router = APIRouter(prefix="/api")
Short = Annotated[str, Field(max_length=200)]


class Credentials(Given):
    name: Short
    password: Short


class NewPassword(Given):
    old: Short
    new: Short


def _address(request: Request) -> str:
    return request.client.host if request.client else ""


@router.get("/login")
def current(bench: Bench, user: SignedIn) -> Json:
    return vars(user) | {"local": user is LOCAL, "models": bench.models.names}


@router.post("/login")
def sign_in(bench: Bench, given: Credentials, request: Request, response: Response) -> None:
    token = bench.accounts.sign_in(given.name, given.password, _address(request))
    secure = request.url.scheme == "https" or request.headers.get("origin", "").startswith("https")
    response.set_cookie(
        COOKIE, token, LOGIN_SECONDS, secure=secure, httponly=True, samesite="strict"
    )


@router.delete("/login")
def sign_out(bench: Bench, _: SignedIn, request: Request, response: Response) -> None:
    bench.accounts.sign_out(request.cookies.get(COOKIE, ""))
    response.delete_cookie(COOKIE)


@router.put("/password")
def change_password(bench: Bench, user: SignedIn, given: NewPassword, request: Request) -> None:
    bench.accounts.verify(user.name, given.old, _address(request))
    bench.accounts.put(user.name, given.new, replace=True)


@router.get("/accounts")
def accounts(bench: Bench, _: Owner) -> list[User]:
    return bench.accounts.listed()


@router.post("/accounts")
def add_account(bench: Bench, user: Owner, given: Credentials) -> None:
    if user is LOCAL:
        raise InputError("make the first account with vnparse serve owner=NAME")
    bench.accounts.put(given.name, given.password)


@router.put("/accounts")
def reset_password(bench: Bench, _: Owner, given: Credentials) -> None:
    if given.name not in {user.name for user in bench.accounts.listed()}:
        raise InputError(f"there is no account named “{given.name}”")
    bench.accounts.put(given.name, given.password, replace=True)


@router.delete("/accounts")
def remove_account(bench: Bench, _: Owner, name: str) -> None:
    bench.accounts.remove(name)
