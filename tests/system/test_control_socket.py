"""The five methods, JSON-RPC itself, and kedgectl."""
import json
import re
import socket
import threading

import pytest

from lab import (FAR, MAG_A, MAG_B, ROOT, STRANGER, Gateway, Lab, RpcError, eventually, program,
                 run)
from mag import Mag
from traffic import Wire, check_downlink, check_uplink, datagram

TUNNEL = {"nai": "static@example.org", "apn": "internet", "peer": MAG_A[4], "downlink_key": 7}


def create(gateway: Gateway, **changes: object) -> dict:
    return gateway.call("session.create", **{**TUNNEL, **changes})


def request(number: int, method: str, **params: object) -> bytes:
    return json.dumps({"jsonrpc": "2.0", "id": number, "method": method,
                       "params": params}).encode() + b"\n"


def converse(gateway: Gateway, data: bytes) -> list[dict]:
    """Sends it all and shuts the socket for writing, as socat does."""
    def send() -> None:
        client.sendall(data)
        client.shutdown(socket.SHUT_WR)

    with gateway.connect() as client:
        sender = threading.Thread(target=send)
        sender.start()
        replies = [json.loads(line) for line in client.makefile("rb")]
        sender.join(20)
    return replies


@pytest.mark.parametrize("given", [
    {}, {"uplink_key": 0}, {"uplink_key": 0xFFFFFFFF, "ipv4": "100.64.7.7"},
    {"ipv4": "172.16.0.1", "ipv6_prefix": "2001:db8:abc:1::/64"}])
def test_a_static_tunnel_forwards_at_once(gateway: Gateway, mag: Mag, pdn: Wire,
                                          given: dict) -> None:
    create(gateway, nai="another")
    session = create(gateway, peer=mag.address, **given)
    assert session | given | TUNNEL | {"peer": mag.address} == session
    assert (session["protocol"], session["expires_in"]) == ("static", None)
    addresses = session["ipv4"], session["ipv6_prefix"].replace("/64", "5")
    for address in addresses:
        check_uplink(mag, pdn, session["uplink_key"], address)
        check_downlink(mag, pdn, 7, address)

    assert gateway.call("session.delete", id=session["id"]) == {"deleted": 1}
    for version, address in zip((4, 6), addresses):
        pdn.send(datagram(FAR[version], address))
        mag.send_up(session["uplink_key"], datagram(address, FAR[version]))
    gateway.await_drops(no_session=2, unknown_key=2)
    assert gateway.call("session.delete", id=session["id"]) == {"deleted": 0}
    assert create(gateway, **given)["id"] != session["id"]


def test_pools_skip_what_was_given(gateway: Gateway, mag4: Mag) -> None:
    create(gateway, ipv4="100.64.0.2", ipv6_prefix="2001:db8:100::/64")
    ack = mag4.attach()
    assert (ack.ipv4, ack.prefix) == ("100.64.0.3", "2001:db8:100:1::/64")


def test_session_create_refuses_and_changes_nothing(gateway: Gateway) -> None:
    held = create(gateway, nai="holder")
    for code, field, values in [
            (-32602, "nai", [None, "", 5, "x" * 255]),
            (-32602, "apn", [None, "nowhere", "a b"]),
            (-32602, "peer", [None, "mag", STRANGER[4], "192.0.2.1"]),
            (-32602, "downlink_key", [None, -1, 2**32, "7", 1.5, True]),
            (-32602, "uplink_key", [-1, 2**32]),
            (-32602, "ipv4", ["1.2.3", "::1", "0.0.0.0", "224.0.0.1", "100.64.0.0/24",
                              "100.64.0.1", "100.96.0.2", "198.51.100.7"]),
            (-32602, "ipv6_prefix", ["2001:db8:9::/56", "2001:db8:9::1/64", "fe80::/64",
                                     "10.0.0.1", "2001:db8:6::/64"]),
            (-32602, "colour", ["red"]),
            (-32001, "nai", ["holder"]),
            *((-32001, name, [held[name]]) for name in ("ipv4", "ipv6_prefix", "uplink_key"))]:
        for value in values:
            with pytest.raises(RpcError, match=field) as refusal:
                create(gateway, **{field: value})
            assert refusal.value.code == code, value
    assert gateway.sessions() == [held]

    for number in range(5):
        create(gateway, nai=f"ue{number}", apn="TINY.mnc001.mcc001.gprs")
    with pytest.raises(RpcError, match="IPv4 pools are empty") as refusal:
        create(gateway, apn="tiny")
    assert refusal.value.code == -32002


def test_filters_and_pages(gateway: Gateway, mag4: Mag) -> None:
    for number in range(10):
        create(gateway, nai=f"ue{number // 2}", apn=("internet", "only4")[number % 2],
               peer=(MAG_A[4], MAG_B[6])[number >= 7])
    mag4.attach(nai="ue0", apn="tiny")

    def ids(**filters: object) -> list[int]:
        found, cursor = [], None
        for _ in range(20):
            page = gateway.call("session.list", limit=2, cursor=cursor, **filters)
            found += [session["id"] for session in page["sessions"]]
            assert len(page["sessions"]) <= 2
            if (cursor := page["cursor"]) is None:
                break
        return found

    assert ids() == list(range(1, 12))
    assert (ids(nai="ue0"), ids(nai="nobody"), ids(id=4), ids(id=99)) == ([1, 2, 11], [], [4], [])
    assert (ids(apn="only4", peer=MAG_B[6]), ids(protocol="pmipv6")) == ([8, 10], [11])
    for params in ({}, {"all": False}, {"nai": None}, {"nay": "ue0"}, {"protocol": "gtp"}):
        with pytest.raises(RpcError):
            gateway.call("session.delete", **params)
    assert gateway.call("session.delete", nai="ue1", apn="only4") == {"deleted": 1}
    assert gateway.call("session.delete", peer=MAG_B[6]) == {"deleted": 3}
    assert ids() == [1, 2, 3, 5, 6, 7, 11]
    assert gateway.call("session.delete", all=True) == {"deleted": 7}


def test_bad_requests_get_an_error_and_the_connection_goes_on(gateway: Gateway) -> None:
    cases = [(b"{", -32700), (b"\xff\0\x1b", -32700), (b"[" * 5000, -32700), (b"42", -32600),
             (b'{"id":1,"method":"status.show"}', -32600), (b"x" * 300000, -32600),
             (b'{"jsonrpc":"2.0","id":{},"method":"status.show"}', -32600),
             (b'{"jsonrpc":"2.0","id":1,"method":"no.such"}', -32601),
             (b'{"jsonrpc":"2.0","id":1,"method":"status.show","params":[1]}', -32602)]
    notification = b'{"jsonrpc":"2.0","method":"status.show"}\r\n\n'
    *errors, last = converse(gateway, b"".join(line + b"\n" for line, _ in cases) + notification
                             + b'{"jsonrpc":"2.0","id":"last","method":"status.show"}')
    assert [reply["error"]["code"] for reply in errors] == [code for _, code in cases]
    assert (last["id"], last["result"]["ready"]) == ("last", True)


def test_pipelined_requests_are_answered_in_order(gateway: Gateway) -> None:
    lines = [request(number, "status.show") if number % 100 == 99
             else request(number, "session.create", **{**TUNNEL, "nai": f"ue{number}"})
             for number in range(1000)]
    replies = converse(gateway, b"".join(lines))
    assert [reply["id"] for reply in replies] == list(range(1000))
    assert [reply["result"]["sessions"] for reply in replies[99::100]] == list(range(99, 991, 99))


def test_a_client_that_leaves_at_once_is_still_obeyed(gateway: Gateway) -> None:
    with gateway.connect() as client:
        client.sendall(b"".join(request(1, "session.create", **{**TUNNEL, "nai": f"{number}"})
                                + request(2, "status.show") for number in range(100)))
    eventually(lambda: len(gateway.sessions()) == 100, "every session")


def test_a_client_that_does_not_read_holds_up_nobody(gateway: Gateway, mag4: Mag) -> None:
    converse(gateway, b"".join(request(number, "session.create", **{**TUNNEL, "nai": f"{number}"})
                               for number in range(500)))
    with gateway.connect() as deaf:
        deaf.settimeout(1)
        with pytest.raises(TimeoutError):
            deaf.sendall(request(1, "session.list") * 100000)
        mag4.attach()
        assert gateway.call("status.show")["sessions"] == 501
    assert gateway.is_ready()


def test_a_subscribers_text_stays_text(gateway: Gateway, mag4: Mag) -> None:
    nai = b'\x1b[2J"\n\xff\0\xc2\x9b%s\xc3\xa9'
    mag4.attach(nai=nai)
    assert mag4.ask(nai=nai, apn="nowhere").status == 151
    assert gateway.sessions()[0]["nai"] == '\x1b[2J"\n\\xff\\x00\x9b%sé'
    shown = '\\x1b[2J"\\x0a\\xff\\x00\\xc2\\x9b%sé'
    assert shown in gateway.ctl("session", "list").stdout
    assert shown in gateway.running["control"].output()
    assert gateway.ctl("--json", "session", "list").stdout[:-1].isprintable()


def test_kedgectl(gateway: Gateway) -> None:
    made = gateway.ctl("--json", "session", "create", "--nai", "12345", "--apn=internet", "--peer",
                       MAG_A[4], "--downlink-key", "0x10", "--uplink_key", "5")
    session = json.loads(made.stdout)
    assert (session["nai"], session["downlink_key"], session["uplink_key"]) == ("12345", 16, 5)
    assert json.loads(gateway.ctl("session", "list", "--json").stdout) == {"sessions": [session],
                                                                           "cursor": None}
    titles, row = gateway.ctl("session", "list").stdout.splitlines()
    assert row.split()[:6] == ["1", "12345", "internet", "static", MAG_A[4], "100.64.0.2"]
    assert titles.index("IPV4") == row.index("100.64.0.2")
    assert re.search(r"^ready +yes$", gateway.ctl("status", "show").stdout, re.M)
    assert "drops\n  none" in gateway.ctl("stats", "show").stdout

    for words, status, text in [("session delete", 1, '"all"'), ("session eat", 2, "no command"),
                                ("session list --limit x", 2, "expected a number"),
                                ("session list --colour red", 2, "no param"), ("", 2, "a verb"),
                                ("-s /nonexistent status show", 3, "/nonexistent")]:
        failed = gateway.ctl(*words.split(), check=False)
        assert (failed.returncode, failed.stdout) == (status, "") and text in failed.stderr
    assert gateway.ctl("session", "delete", "--all").stdout.split() == ["deleted", "1"]
    assert "--downlink_key" in run(program("kedgectl"), "session", "create", "--help").stdout


def test_the_manual_lists_every_counter_and_field(lab: Lab, gateway: Gateway) -> None:
    stats = gateway.call("stats.show")
    counters = (ROOT / "docs" / "counters.md").read_text()
    drops = counters[counters.index("## Drops"):]
    assert re.findall(r"^\| `(\w+)`", drops, re.M) == list(stats["drops"])
    assert all(f"`{name}`" in counters for name in [*stats, *stats["signalling"]])
    methods = (ROOT / "docs" / "control-socket.md").read_text()
    assert all(f"`{name}`" in methods for name in [*create(gateway), *gateway.call("status.show")])
