"""The life of a PDN connection: TS 29.275 5.1 to 5.5, 5.8 and 7.2."""
import ipaddress
import struct

import pytest

import mobility as mh
from lab import FAR, MAG_A, MAG_B, STRANGER, Gateway, Lab, eventually
from mag import FULL_APN, NAI, Mag, update
from traffic import Wire, check_downlink, check_tunnel, check_uplink, datagram

ALWAYS = {mh.MN_ID, mh.HANDOFF, mh.ACCESS_TYPE, mh.TIMESTAMP, mh.APN}
GRANTED = ALWAYS | {mh.GRE_KEY, mh.CHARGING_ID}
WITH_IPV4 = {mh.IPV4_REPLY, mh.IPV4_ROUTER}
WITH_IPV6 = {mh.PREFIX, mh.LINK_LOCAL}
KEPT = [mh.PREFIX, mh.LINK_LOCAL, mh.IPV4_REPLY, mh.IPV4_ROUTER, mh.GRE_KEY, mh.CHARGING_ID]


def connection(number: int) -> dict:
    return {mh.CONNECTION_ID: bytes([number])}


def test_creation_is_answered_by_the_tables(gateway: Gateway, mag: Mag, pdn: Wire) -> None:
    sent = mh.timestamp()
    ack = mag.attach(sequence=4242, change={mh.TIMESTAMP: sent})

    assert (ack.flags, ack.sequence, ack.lifetime) == (0x20, 4242, 3600)
    assert set(ack.options) == GRANTED | WITH_IPV4 | WITH_IPV6
    assert [ack.options[option] for option in sorted(ALWAYS)] == [
        b"\1" + NAI.encode(), mh.labels(FULL_APN), b"\0\1", b"\0\x08", sent]
    assert ack.options[mh.IPV4_REPLY] == bytes([0, 14 << 2]) + mh.packed("100.64.0.2")
    assert ack.options[mh.IPV4_ROUTER] == bytes(2) + mh.packed("100.64.0.1")
    assert ack.prefix == "2001:db8:100::/64"
    interface_id, link_local = ack.options[mh.PREFIX][10:], ack.options[mh.LINK_LOCAL]
    assert ipaddress.IPv6Address(link_local).is_link_local
    assert interface_id not in (bytes(8), link_local[8:])
    check_tunnel(mag, pdn, ack)

    [session] = gateway.sessions()
    assert 3500 < session.pop("expires_in") <= 3600
    assert {field: value for field, value in session.items() if value is not None} == {
        "id": 1, "nai": NAI, "apn": "internet", "protocol": "pmipv6",
        "peer": mag.address, "ipv4": ack.ipv4, "ipv6_prefix": ack.prefix,
        "uplink_key": ack.uplink_key, "downlink_key": 0x1234,
        "charging_id": int.from_bytes(ack.options[mh.CHARGING_ID], "big"),
        "imsi": "001010000000001", "access_type": 8, "low_priority": False,
        "uplink_packets": 2, "uplink_bytes": 30 + 50,
        "downlink_packets": 2, "downlink_bytes": 32 + 52}
    assert gateway.drops() == {}


@pytest.mark.parametrize("left_out, options", [("prefix", WITH_IPV4), ("ipv4", WITH_IPV6)])
def test_single_stack(gateway: Gateway, mag: Mag, pdn: Wire, left_out: str, options: set) -> None:
    ack = mag.attach(**{left_out: None})
    assert set(ack.options) == GRANTED | options
    check_tunnel(mag, pdn, ack)
    assert gateway.sessions()[0][{"prefix": "ipv6_prefix", "ipv4": "ipv4"}[left_out]] is None
    assert mag.follow(ack, handoff=5).status == 0
    assert mag.follow(ack, handoff=4, lifetime=0).status == 0
    assert gateway.sessions() == []


@pytest.mark.parametrize("apn, options, pdn_type", [("only4", WITH_IPV4, 1),
                                                    ("only6", WITH_IPV6, 2)])
def test_dual_stack_is_narrowed(mag4: Mag, apn: str, options: set, pdn_type: int) -> None:
    ack = mag4.attach(apn=apn)
    assert set(ack.options) == GRANTED | options | {mh.PDN_TYPE}
    assert ack.options[mh.PDN_TYPE] == bytes([pdn_type, 18])


def test_apn_matches_in_any_spelling(gateway: Gateway, mag4: Mag) -> None:
    spellings = [mh.labels("internet"), mh.labels("InterNET.MNC262.mcc001.GPRS"), b"internet"]
    assert len({mag4.attach(change={mh.APN: apn}).ipv4 for apn in spellings}) == 1
    assert len(gateway.sessions()) == 1


def test_pco_answers_what_was_asked(mag4: Mag) -> None:
    asked = b"\x80" + b"\0\x0d\0" + b"\xab\xcd\1x" + b"\0\x10\0"
    assert mag4.attach(change={mh.PCO: asked}).options[mh.PCO] == (
        b"\x80\0\x0d\4" + mh.packed("198.51.100.53") + b"\0\x10\2" + struct.pack("!H", 1400))
    assert mag4.attach(change={mh.PCO: b"\x80\0\3\0"}).options[mh.PCO] == (
        b"\x80\0\3\x10" + mh.packed("2001:db8:6::53"))
    assert mh.PCO not in mag4.attach(apn="tiny", change={mh.PCO: asked}).options


def test_only_the_first_of_a_repeated_option_counts(gateway: Gateway, mag4: Mag) -> None:
    mag4.attach(key=1, extra=[(mh.GRE_KEY, struct.pack("!HI", 0, 2)), (200, b"unknown"),
                              (mh.IPV4_REQUEST, b"\x80\0" + mh.packed("10.0.0.1")),
                              (1099, b"a later release's"), (mh.VENDOR, bytes(7))])
    assert gateway.sessions()[0]["downlink_key"] == 1


def test_mag_may_name_its_link_local_address_and_link(mag4: Mag) -> None:
    own = {mh.LINK_LOCAL: mh.packed("fe80::abcd"), mh.LINK_LAYER_ID: b"\0\0\2\0\0\0\0\7"}
    ack = mag4.attach(change=own)
    assert {option: ack.options[option] for option in own} == own
    assert mag4.follow(ack, handoff=5).options[mh.LINK_LOCAL] == own[mh.LINK_LOCAL]


def test_tlv_header_is_declined(mag4: Mag, pdn: Wire) -> None:
    ack = mag4.ask(flags=mh.A | mh.P | mh.T)
    assert (ack.status, ack.flags) == (3, 0x20)
    check_tunnel(mag4, pdn, ack)


@pytest.mark.parametrize("key", [0, 0xFFFFFFFF])
def test_every_downlink_key_is_valid(gateway: Gateway, mag4: Mag, pdn: Wire, key: int) -> None:
    check_tunnel(mag4, pdn, mag4.attach(key=key), key)
    assert gateway.sessions()[0]["downlink_key"] == key


def test_lifetime_extension_keeps_everything(gateway: Gateway, mag: Mag, pdn: Wire) -> None:
    first = mag.attach(lifetime=400)
    again = mag.follow(first, handoff=5, lifetime=65535 * 4)
    assert (again.status, again.lifetime) == (0, 86400)
    assert [again.options[option] for option in KEPT] == [first.options[option] for option in KEPT]
    [session] = gateway.sessions()
    assert session["id"] == 1 and session["expires_in"] > 86000
    check_tunnel(mag, pdn, first)


def test_expiry(gateway: Gateway, mag4: Mag, pdn: Wire) -> None:
    extended = mag4.attach(nai="extended", lifetime=4)
    assert mag4.follow(extended, handoff=5).status == 0
    doomed = mag4.attach(nai="doomed", lifetime=4)
    eventually(lambda: not gateway.sessions(nai="doomed"), "the expiry")
    pdn.send(datagram(FAR[4], doomed.ipv4))
    check_tunnel(mag4, pdn, extended)
    gateway.await_drops(no_session=1)
    assert gateway.call("stats.show")["signalling"]["expired"] == 1


@pytest.mark.parametrize("new_version", [4, 6])
@pytest.mark.parametrize("names_addresses", [True, False])
def test_handover(lab: Lab, mag: Mag, pdn: Wire, new_version: int, names_addresses: bool) -> None:
    first, new = mag.attach(), Mag(lab, MAG_B[new_version])
    # TS 29.275 6.3: the new MAG's uplink may come before its update.
    check_uplink(new, pdn, first.uplink_key, first.ipv4)
    moved = (new.follow(first, handoff=3, key=99) if names_addresses
             else new.ask(handoff=2, key=99))

    assert moved.status == 0
    assert [moved.options[option] for option in KEPT] == [first.options[option] for option in KEPT]
    check_tunnel(new, pdn, first, 99)
    [session] = lab.gateway.sessions()
    assert (session["id"], session["peer"], session["uplink_packets"]) == (1, new.address, 3)


def test_handover_releases_a_family_that_it_leaves_out(lab: Lab, mag4: Mag, pdn: Wire) -> None:
    first, new = mag4.attach(), Mag(lab, MAG_B[4])
    check_tunnel(mag4, pdn, first)
    moved = new.follow(first, handoff=3, ipv4=None)
    pdn.send(datagram(FAR[4], first.ipv4))
    new.send_up(first.uplink_key, datagram(first.ipv4, FAR[4]))
    check_tunnel(new, pdn, moved)
    lab.gateway.await_drops(no_session=1, spoofed_source=1)
    [session] = lab.gateway.sessions()
    assert (session["ipv4"], session["downlink_packets"]) == (None, 3)


def test_handover_with_no_binding_is_a_creation(mag4: Mag, pdn: Wire) -> None:
    ack = mag4.attach(handoff=3, ipv4="100.67.0.9", prefix="2001:db8:1ff:ffff::/64")
    assert (ack.ipv4, ack.prefix) == ("100.67.0.9", "2001:db8:1ff:ffff::/64")
    check_tunnel(mag4, pdn, ack)


def test_alternate_care_of_address(lab: Lab, gateway: Gateway, pdn: Wire) -> None:
    signalling, tunnelling = Mag(lab, MAG_A[6]), Mag(lab, MAG_B[6])
    assert signalling.ask(change={mh.ALTERNATE_COA: mh.packed(STRANGER[6])}).status == 154
    check_tunnel(tunnelling, pdn, signalling.attach(change={mh.ALTERNATE_COA: mh.packed(MAG_B[6])}))


def test_retransmission_makes_no_second_session(gateway: Gateway, mag: Mag) -> None:
    original = update()
    first = mag.exchange(original)
    assert mag.exchange(original).status == 156
    with_new_timestamp = mag.attach()
    assert (with_new_timestamp.ipv4, with_new_timestamp.uplink_key) == (first.ipv4,
                                                                        first.uplink_key)
    assert len(gateway.sessions()) == 1


def test_the_old_mag_cannot_undo_a_handover(lab: Lab, mag: Mag, pdn: Wire) -> None:
    first, new = mag.attach(), Mag(lab, MAG_B[4])
    overtaken = update(handoff=3)
    assert new.follow(first, handoff=3, key=99, change={mh.TIMESTAMP: mh.timestamp(0.001)}
                      ).status == 0

    later = {mh.TIMESTAMP: mh.timestamp(1)}
    assert mag.exchange(overtaken).status == 157
    assert mag.follow(first, handoff=5, change=later).status == 154
    mag.send(update(handoff=4, lifetime=0, change=later))
    mag.heartbeat()
    check_tunnel(new, pdn, first, 99)
    lab.gateway.await_drops(stale_deregistration=1)


@pytest.mark.parametrize("new_id", [5, 7])
def test_a_repeated_attach_does_not_undo_a_handover(lab: Lab, mag4: Mag, pdn: Wire,
                                                    new_id: int) -> None:
    attach, new = update(change=connection(5)), Mag(lab, MAG_B[4])
    first = mag4.exchange(attach)
    assert new.attach(handoff=2, key=99, change=connection(new_id)).ipv4 == first.ipv4
    assert mag4.exchange(attach).status == 157
    assert [mag4.ask(handoff=handoff, change=connection(5)).status
            for handoff in (1, 5, 0, 6)] == [154] * 4
    check_tunnel(new, pdn, first, 99)
    assert len(lab.gateway.sessions()) == 1
    assert mag4.attach(handoff=3, change=connection(5)).ipv4 == first.ipv4


def test_an_attach_over_a_stale_binding_gets_what_it_asks_for(gateway: Gateway, mag4: Mag,
                                                              pdn: Wire) -> None:
    stale = mag4.attach()
    assert mag4.ask(key=2, ipv4="10.0.0.1").status == 171
    check_tunnel(mag4, pdn, stale)
    fresh = mag4.attach(key=2, ipv4="100.64.0.77", prefix=None)
    check_tunnel(mag4, pdn, fresh, 2)
    assert [(session["ipv4"], session["ipv6_prefix"]) for session in gateway.sessions()] == [
        ("100.64.0.77", None)]
    check_tunnel(mag4, pdn, mag4.attach(nai="heir", ipv4=stale.ipv4, prefix=stale.prefix))


def test_a_handover_prefers_the_living_connection(lab: Lab, mag4: Mag) -> None:
    living, ended = (mag4.attach(change=connection(number)) for number in (5, 6))
    assert mag4.follow(ended, lifetime=0, change=connection(6)).status == 0
    assert Mag(lab, MAG_B[4]).attach(handoff=2, change=connection(9)).ipv4 == living.ipv4


def test_deletion(gateway: Gateway, mag: Mag, pdn: Wire) -> None:
    creation = update()
    first = mag.exchange(creation)
    ack = mag.follow(first, handoff=4, lifetime=0)

    assert (ack.status, ack.lifetime, ack.ipv4, ack.prefix) == (0, 0, first.ipv4, first.prefix)
    assert set(ack.options) == ALWAYS | WITH_IPV4 | {mh.PREFIX}
    pdn.send(datagram(FAR[6], first.address(6)))
    mag.send_up(first.uplink_key, datagram(first.ipv4, FAR[4]))
    gateway.await_drops(no_session=1, unknown_key=1)
    # A late copy of the creation does not bring it back, and a repeated deletion is answered.
    assert mag.exchange(creation).status == 157
    assert mag.follow(first, handoff=4, lifetime=0).status == 0
    assert gateway.call("status.show")["sessions"] == 0 and gateway.sessions() == []

    second = mag.attach()
    assert second.options[mh.CHARGING_ID] != first.options[mh.CHARGING_ID]
    check_tunnel(mag, pdn, second)


def test_handover_takes_up_a_binding_that_was_just_deleted(lab: Lab, mag4: Mag, pdn: Wire) -> None:
    first, new = mag4.attach(), Mag(lab, MAG_B[6])
    check_tunnel(mag4, pdn, first)
    assert mag4.follow(first, handoff=4, lifetime=0).status == 0
    assert new.attach(handoff=3).uplink_key == first.uplink_key
    check_tunnel(new, pdn, first)
    assert lab.gateway.sessions()[0]["uplink_packets"] == 4


def test_deletion_of_one_family_leaves_the_other(gateway: Gateway, mag4: Mag, pdn: Wire) -> None:
    first = mag4.attach()
    assert mag4.follow(first, handoff=4, lifetime=0, prefix=None).ipv4 == first.ipv4
    pdn.send(datagram(FAR[4], first.ipv4))
    check_downlink(mag4, pdn, 0x1234, first.address(6))
    gateway.await_drops(no_session=1)


def test_connections_differ_by_apn_and_connection_id(lab: Lab, mag4: Mag, pdn: Wire) -> None:
    acks = [mag4.attach(key=0, apn="tiny"), mag4.attach(key=1, change=connection(5)),
            mag4.attach(key=2, change=connection(6))]
    assert [ack.options.get(mh.CONNECTION_ID) for ack in acks] == [None, b"\5", b"\6"]
    assert len({ack.ipv4 for ack in acks}) == len({ack.uplink_key for ack in acks}) == 3
    for key, ack in enumerate(acks):
        check_tunnel(mag4, pdn, ack, key)

    # TS 29.275 5.3.3: the new MAG numbers the connection as it likes.
    assert Mag(lab, MAG_B[4]).follow(acks[1], handoff=3, change=connection(6)).status == 0
    assert mag4.follow(acks[2], handoff=4, lifetime=0, change=connection(6)).status == 0
    assert [(session["ipv4"], session["connection_id"], session["peer"])
            for session in lab.gateway.sessions()] == [
        (acks[0].ipv4, None, MAG_A[4]), (acks[1].ipv4, 6, MAG_B[4])]


def test_session_delete_revokes_at_the_mag(gateway: Gateway, mag: Mag) -> None:
    ack = mag.attach(change=connection(5))
    assert gateway.call("session.delete", nai=NAI) == {"deleted": 1}
    assert gateway.sessions() == []

    indication = mag.receive()
    kind, trigger, sequence, flags = indication.fixed
    assert (indication.kind, kind, trigger, flags) == (mh.REVOCATION, 1, 1, 0x8000)
    assert indication.options == {
        mh.MN_ID: b"\1" + NAI.encode(), mh.APN: mh.labels(FULL_APN), **connection(5),
        mh.PREFIX: ack.options[mh.PREFIX][:10] + bytes(8),
        mh.IPV4_REQUEST: bytes([14 << 2, 0]) + mh.packed(ack.ipv4)}
    assert mag.receive() == indication
    mag.send(mh.encode(mh.REVOCATION, struct.pack("!BBHH", 2, 0, sequence, 0x8000)))
    assert mag.attach(change=connection(5)).uplink_key != ack.uplink_key


def test_restart_counter_persists(gateway: Gateway, mag: Mag) -> None:
    assert mag.heartbeat() == 1
    gateway.kill("dataplane")
    gateway.start("dataplane")
    assert mag.heartbeat() == 1
    gateway.kill("control")
    gateway.start("control")
    assert mag.heartbeat() == 2
    gateway.stop()
    gateway.start()
    assert mag.heartbeat() == gateway.call("status.show")["restart_counter"] == 3
