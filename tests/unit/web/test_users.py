import contextlib
import hashlib
import io
import json
import time
from concurrent.futures import ThreadPoolExecutor

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from siswatch.model.errors import InputError
from siswatch.web.access.accounts import Accounts
from siswatch.web.access.hashing import hash_password, is_password
from siswatch.web.access.sessions import Sessions
from siswatch.web.access.store import AccountStore, one_time_login
from siswatch.web.access.throttle import Throttle
from tests.support.web import PASSWORD


@pytest.fixture
def user(cli, tmp_path, monkeypatch):
    def run(*words, typed=""):
        monkeypatch.setattr("sys.stdin", io.StringIO(typed))
        return cli("user", *words, "--data", tmp_path / "data")

    run.store = AccountStore(tmp_path / "data")
    return run


def test_no_secret_is_kept_and_only_the_owner_reads_the_file(user):
    added = user("add", "Shift supervisor", "--role", "Approver", "--password-stdin", typed=PASSWORD + "\r\n")
    assert added.code == 0
    token = user("token", "shift  SUPERVISOR", "--label", "CMMS", "--expires", "90d").out.strip()
    code = user("link", "Shift supervisor", "--json").json["path"].partition("#")[2]
    text = user.store.path.read_text()
    assert not any(secret in text for secret in (PASSWORD, token, code))
    assert user.store.path.stat().st_mode & 0o777 == 0o600
    _, n, r, p, salt, kept = json.loads(text)["users"][0]["password"].split("$")
    assert (n, r, p) == ("16384", "8", "5")
    assert (
        hashlib.scrypt(PASSWORD.encode(), salt=bytes.fromhex(salt), n=16384, r=8, p=5, dklen=32).hex() == kept
    )
    accounts, now = user.store.read(), time.time()
    assert accounts.holder("token", token, now + 89 * 86400).name == "Shift supervisor"
    assert accounts.holder("token", token, now + 91 * 86400) is None
    assert accounts.holder("token", code, now) is accounts.holder("link", token, now) is None
    assert accounts.holder("link", code, now + 13 * 3600) is None


def test_users_and_tokens_are_listed_changed_and_removed(user):
    user("add", "Prometheus", "--role", "viewer", "--no-password")
    first, second = (user("token", "Prometheus", "--json").json for _ in range(2))
    user("role", "prometheus", "technician")
    user("revoke", first["id"])
    [listed] = user("list", "--json").json["users"]
    assert (listed["role"], listed["has_password"]) == ("technician", False)
    assert [token["id"] for token in listed["tokens"]] == [second["id"]]
    assert second["id"] in user("list").out
    user("remove", "Prometheus")
    user("add", "Prometheus", "--role", "approver", "--no-password")
    assert user.store.read().holder("token", second["token"], time.time()) is None


@pytest.mark.parametrize(
    ("words", "typed", "message"),
    [
        (("add", "OPERATOR", "--role", "viewer", "--no-password"), "", "Operator is already a user"),
        (("add", " ", "--role", "viewer", "--no-password"), "", "needs a name"),
        (("add", "a\nb", "--role", "viewer", "--no-password"), "", "all must be printable"),
        (("add", "New", "--role", "viewer", "--password-stdin"), "short\n", "12 to 256 characters"),
        (("add", "New", "--role", "viewer"), "", "--password-stdin"),
        (("password", "Operater"), "", "did you mean Operator?"),
        (("token", "Operator", "--expires", "90"), "", "--expires: 90 has no unit"),
        (("revoke", "12345678"), "", "not the id of a token"),
    ],
)
def test_bad_input_changes_nothing(user, words, typed, message):
    user("add", "Operator", "--role", "viewer", "--no-password")
    before = user.store.path.read_bytes()
    result = user(*words, typed=typed)
    assert (result.code, user.store.path.read_bytes()) == (2, before)
    assert message in result.err


def test_a_damaged_file_lets_nobody_in_and_is_not_overwritten(user):
    user("add", "Operator", "--role", "viewer", "--no-password")
    assert user.store.current().users
    user.store.path.write_text('{"version": 1, "users": [')
    assert not user.store.current().users
    assert "it is damaged" in user("add", "New", "--role", "viewer", "--no-password").err
    assert user.store.path.read_text() == '{"version": 1, "users": ['


JSON = st.recursive(
    st.none() | st.booleans() | st.floats() | st.text(max_size=3) | st.just("viewer"),
    lambda inner: st.lists(inner, max_size=2) | st.dictionaries(st.text(max_size=2), inner, max_size=2),
    max_leaves=3,
)


@settings(derandomize=True, max_examples=60, deadline=None, database=None)
@given(st.data())
def test_any_edit_of_the_file_gives_accounts_or_a_clear_error(tmp_path_factory, data):
    store = AccountStore(tmp_path_factory.mktemp("users"))
    user = {"name": "U", "role": "viewer", "password": None, "stamp": "s"}
    key = {"kind": "token", "digest": "d", "user": "U", "label": "", "created_at": 1, "expires_at": None}
    document = {"version": 1, "users": [user], "keys": [key]}
    part = data.draw(st.sampled_from([user, key, document]))
    part[data.draw(st.sampled_from(sorted(part)))] = data.draw(JSON)
    store.path.write_text(json.dumps(document))
    with contextlib.suppress(InputError):
        accounts = store.read()
        assert all(isinstance(each.has_expired(5.0), bool) for each in accounts.keys.values())
        assert all(each.role == "viewer" for each in accounts.users.values())


def test_writers_at_once_lose_nothing_and_a_link_lets_in_one(tmp_path):
    with ThreadPoolExecutor(8) as pool:
        paths = list(pool.map(lambda number: one_time_login(tmp_path, f"User {number}", "viewer"), range(8)))
        code = paths[0].partition("#")[2]
        found = list(pool.map(lambda _: AccountStore(tmp_path).use_link(code, time.time()), range(8)))
    assert len(AccountStore(tmp_path).read().users) == 8
    assert [user.name for user in found if user] == ["User 0"]


def test_an_accent_may_be_typed_either_way():
    kept = hash_password("s\u00e9curit\u00e9 d'abord")
    assert is_password("se\u0301curite\u0301 d'abord", kept)
    assert not is_password("securite d'abord", kept)
    assert not is_password("", None)


def test_a_session_ends_with_the_shift_the_password_or_the_user():
    now, accounts = [0.0], Accounts()
    sessions = Sessions(lambda: now[0])
    roles = {"kept": "approver", "changed": "approver", "removed": "approver", "wall": "viewer"}
    cookies = {name: sessions.begin(accounts.add(name, role, None))[0] for name, role in roles.items()}

    def signed_in(hours):
        now[0] = hours * 3600
        return {name for name, cookie in cookies.items() if sessions.find(cookie, accounts)}

    assert signed_in(0) == set(roles)
    accounts.set_password("changed", "another hash")
    accounts.remove("removed")
    accounts.add("removed", "approver", None)
    assert signed_in(12.9) == {"kept", "wall"}
    assert signed_in(13.1) == {"wall"}
    assert signed_in(31 * 24) == set()


def test_guessing_is_slowed_by_name_and_by_address_and_locks_nobody_else_out():
    now = [0.0]
    throttle = Throttle(lambda: now[0])
    assert [throttle.attempt("User", "one") for _ in range(6)] == [0] * 5 + [300]
    assert throttle.attempt("USER ", "one") == 300
    assert throttle.attempt("User", "two") == 0
    assert sum(not throttle.attempt(f"Name {number}", "three") for number in range(30)) == 20
    assert sum(not throttle.attempt("Other", f"address {number}") for number in range(60)) == 50
    now[0] = 301
    assert throttle.attempt("User", "one") == 0
