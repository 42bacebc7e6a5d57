import pytest
from starlette.datastructures import Headers

from earnshop import InputError
from earnshop_services.console.guard import AllowedHosts, refusal_of
from earnshop_services.console.roles import given_passwords, require_passwords


@pytest.mark.parametrize(
    ("bound", "host", "answered"),
    [
        ("127.0.0.1", "localhost:8470", True),
        ("127.0.0.1", "[::1]:8470", True),
        ("127.0.0.1", "Shop.Example:443", True),
        ("127.0.0.1", "floor.example", True),
        ("127.0.0.1", "192.0.2.7:8470", False),
        ("127.0.0.1", "localhost.other.example", False),
        ("127.0.0.1", "127.0.0.1.other.example", False),
        ("127.0.0.1", "other.example:80@localhost", False),
        ("127.0.0.1", "", False),
        ("0.0.0.0", "192.0.2.7:8470", True),
        ("0.0.0.0", "other.example", False),
    ],
)
def test_the_console_answers_only_to_its_own_names(bound, host, answered):
    assert (host in AllowedHosts(bound, ["shop.example, floor.example"])) == answered


def test_a_name_to_allow_is_no_url_and_no_wildcard():
    for name in ("https://shop.example", "*"):
        with pytest.raises(InputError, match="is not a host name"):
            AllowedHosts("127.0.0.1", [name])


@pytest.mark.parametrize(
    ("method", "headers", "status"),
    [
        ("POST", {}, None),
        ("POST", {"origin": "http://localhost:8470"}, None),
        ("POST", {"origin": "https://shop.example", "sec-fetch-site": "same-origin"}, None),
        ("POST", {"origin": "http://localhost:3000"}, 403),
        ("POST", {"origin": "null"}, 403),
        ("DELETE", {"sec-fetch-site": "same-site"}, 403),
        ("GET", {"sec-fetch-site": "cross-site"}, None),
    ],
)
def test_another_site_may_link_to_the_console_but_not_write(method, headers, status):
    found = refusal_of(AllowedHosts("127.0.0.1", []), method, Headers(headers | {"host": "localhost:8470"}))
    assert (found and found[0]) == status


def test_only_loopback_needs_no_password():
    for host in ("127.0.0.1", "127.0.0.2", "::1", "localhost"):
        require_passwords(host, {})
    for host in ("0.0.0.0", "::", "", "192.0.2.7", "shop.example"):
        require_passwords(host, {"viewer": "look"})
        require_passwords(host, {}, has_accounts=True)
        with pytest.raises(InputError, match="EARNSHOP_PLANNER_PASSWORD"):
            require_passwords(host, {})


def test_two_roles_may_not_share_a_password(monkeypatch):
    monkeypatch.setenv("EARNSHOP_VIEWER_PASSWORD", "same")
    monkeypatch.setenv("EARNSHOP_PLANNER_PASSWORD", "same")
    with pytest.raises(InputError, match="its own password"):
        given_passwords()
