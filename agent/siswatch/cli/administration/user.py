"""`siswatch user`: manages the users of the web pages, and the tokens that programs use."""

import argparse
import getpass
import sys
import time
from collections.abc import Callable
from typing import Any, NamedTuple

from siswatch.cli.options import add_data, add_json, parsed, print_json
from siswatch.model.errors import InputError
from siswatch.model.roles import ROLES
from siswatch.model.times import rfc3339, rfc3339_or_none
from siswatch.model.units import parse_seconds
from siswatch.reports.text import table
from siswatch.web.access.accounts import Accounts, Key, User
from siswatch.web.access.hashing import hash_password
from siswatch.web.access.store import LINK_SECONDS, AccountStore, link_path


class UserActionResult(NamedTuple):
    document: dict[str, Any]
    text: str


Action = Callable[[AccountStore, argparse.Namespace], UserActionResult]


def add_arguments(parser: argparse.ArgumentParser) -> None:
    actions = parser.add_subparsers(metavar="ACTION", required=True)

    def action(
        name: str, run_action: Action, summary: str, subject: str | None = "NAME"
    ) -> argparse.ArgumentParser:
        command = actions.add_parser(name, help=summary, description=summary, allow_abbrev=False)
        if subject:
            command.add_argument("subject", metavar=subject)
        add_data(command)
        add_json(command)
        command.set_defaults(action=run_action)
        return command

    add = action("add", _add, "add a user, under the name that the journal will show")
    add.add_argument("--role", type=str.lower, choices=ROLES, required=True)
    how = add.add_mutually_exclusive_group()
    how.add_argument("--no-password", action="store_true", help="for a program, which will use a token")
    action("list", _list, "list the users and their tokens", None)
    for each in (how, action("password", _password, "set a user's password, and end their sessions")):
        each.add_argument(
            "--password-stdin", action="store_true", help="read the password from standard input"
        )
    action("role", _role, "change a user's role").add_argument("role", type=str.lower, choices=ROLES)
    action("remove", _remove, "remove a user, with their sessions and tokens")
    token = action("token", _token, "make a token that acts as this user; it is shown once")
    token.add_argument("--label", metavar="TEXT", default="", help="what it is for")
    token.add_argument(
        "--expires", metavar="DURATION", help="how long it is valid, such as 90d (default: no expiry)"
    )
    action("revoke", _revoke, "revoke a token", "ID")
    action("link", _link, "make a link that signs this user in once")


def run(args: argparse.Namespace) -> int:
    if args.data.exists() and not args.data.is_dir():
        raise InputError(f"{args.data}: --data must be the folder that holds the journal, but this is a file")
    if args.action is not _add and not args.data.exists():
        raise InputError(f"--data: there is no folder {args.data}")
    result = args.action(AccountStore(args.data), args)
    if args.json:
        print_json(result.document)
    else:
        print(result.text)
    return 0


def _new_password(args: argparse.Namespace) -> str:
    """Asks for a password, and returns its hash."""
    try:
        if args.password_stdin:
            return hash_password(sys.stdin.readline().rstrip("\r\n").removeprefix("\ufeff"))
        if not sys.stdin.isatty():
            raise InputError("there is no terminal to ask for a password; give it with --password-stdin")
        hashed = hash_password(typed := getpass.getpass("Password: "))
        if getpass.getpass("Again: ") != typed:
            raise InputError("the two passwords differ")
    except (EOFError, UnicodeError):
        raise InputError("no password could be read") from None
    return hashed


def _key_json(key: Key) -> dict[str, Any]:
    return {
        "id": key.id,
        "label": key.label,
        "created_at": rfc3339(key.created_at),
        "expires_at": rfc3339_or_none(key.expires_at),
    }


def _user_json(user: User, accounts: Accounts) -> dict[str, Any]:
    tokens = [
        _key_json(key) for key in accounts.keys.values() if (key.kind, key.user) == ("token", user.name)
    ]
    return {"name": user.name, "role": user.role, "has_password": user.password is not None, "tokens": tokens}


def _add(store: AccountStore, args: argparse.Namespace) -> UserActionResult:
    store.read().add(args.subject, args.role, None)  # a bad name is refused before a password is asked for
    password = None if args.no_password else _new_password(args)
    args.data.mkdir(parents=True, exist_ok=True)
    with store.changing() as accounts:
        user = accounts.add(args.subject, args.role, password)
    return UserActionResult(_user_json(user, accounts), f"Added {user.name}, as {user.role}.")


def _list(store: AccountStore, _: argparse.Namespace) -> UserActionResult:
    accounts = store.read()
    users = [_user_json(user, accounts) for _, user in sorted(accounts.users.items())]
    rows = [(user["name"], user["role"], "set" if user["has_password"] else "none") for user in users]
    tokens = [
        (
            token["id"],
            user["name"],
            token["created_at"][:10],
            (token["expires_at"] or "never")[:10],
            token["label"],
        )
        for user in users
        for token in user["tokens"]
    ]
    text = (
        table(("USER", "ROLE", "PASSWORD"), rows) if rows else "No users: nothing can be changed over HTTP."
    )
    if tokens:
        text += "\n\n" + table(("TOKEN", "USER", "CREATED", "EXPIRES", "LABEL"), tokens)
    return UserActionResult({"users": users}, text)


def _password(store: AccountStore, args: argparse.Namespace) -> UserActionResult:
    store.read().named(args.subject)
    password = _new_password(args)
    with store.changing() as accounts:
        user = accounts.set_password(args.subject, password)
    return UserActionResult(_user_json(user, accounts), f"{user.name} has a new password, and is signed out.")


def _role(store: AccountStore, args: argparse.Namespace) -> UserActionResult:
    with store.changing() as accounts:
        user = accounts.set_role(args.subject, args.role)
    return UserActionResult(_user_json(user, accounts), f"{user.name} now has the role {user.role}.")


def _remove(store: AccountStore, args: argparse.Namespace) -> UserActionResult:
    with store.changing() as accounts:
        user = accounts.remove(args.subject)
    return UserActionResult(
        _user_json(user, accounts), f"Removed {user.name}. Their records stay in the journal."
    )


def _token(store: AccountStore, args: argparse.Namespace) -> UserActionResult:
    seconds = parsed("--expires", args.expires, parse_seconds)
    with store.changing() as accounts:
        key, secret = accounts.issue("token", args.subject, time.time(), seconds, args.label)
    return UserActionResult(_key_json(key) | {"user": key.user, "token": secret}, secret)


def _revoke(store: AccountStore, args: argparse.Namespace) -> UserActionResult:
    with store.changing() as accounts:
        key = accounts.revoke(args.subject)
    return UserActionResult(_key_json(key) | {"user": key.user}, f"Revoked token {key.id} of {key.user}.")


def _link(store: AccountStore, args: argparse.Namespace) -> UserActionResult:
    with store.changing() as accounts:
        key, code = accounts.issue("link", args.subject, time.time(), LINK_SECONDS)
    path = link_path(code)
    text = f"Add this path to the agent's URL. It signs {key.user} in once, within 12 hours.\n{path}"
    return UserActionResult(_key_json(key) | {"user": key.user, "path": path}, text)
