"""The checks of RFC 5213, 5844 and 5845, and signalling that is malformed or from a stranger."""
import random
import struct
import time

from scapy.layers.inet import IP, UDP
from scapy.layers.inet6 import ICMPv6ParamProblem, IPv6
from scapy.packet import Raw

import mobility as mh
from lab import FAR, LMA, MAG_A, STRANGER, Gateway, Lab, eventually
from mag import NAI, Mag, update
from traffic import Wire, check_tunnel, datagram

REJECTED = [
    (160, {"change": {mh.MN_ID: None}}),
    (153, {"change": {mh.MN_ID: b"\2not a NAI"}}),
    (153, {"nai": ""}),
    (152, {"nai": "static"}),
    (158, {"ipv4": None, "prefix": None}),
    (161, {"change": {mh.HANDOFF: None}}),
    (162, {"change": {mh.ACCESS_TYPE: None}}),
    (151, {"apn": "nowhere.mnc001.mcc001.gprs"}),
    (151, {"apn": "internet.example"}),
    (151, {"change": {mh.APN: None}}),
    (151, {"change": {mh.APN: b"\x09internet\0"}}),
    (163, {"change": {mh.GRE_KEY: None}}),
    (163, {"change": {mh.GRE_KEY: bytes(2)}}),
    (170, {"apn": "only6", "prefix": None}),
    (172, {"apn": "only4", "ipv4": None}),
    (171, {"ipv4": "10.1.2.3"}),
    (171, {"ipv4": "100.96.0.2"}),  # another APN's
    (171, {"ipv4": "100.64.0.1"}),  # the router's
    (171, {"ipv4": "100.64.0.2"}),  # another subscriber's
    (171, {"nai": "holder", "ipv4": "100.64.0.77", "handoff": 5}),
    (155, {"prefix": "2001:db8:999::/64"}),
    (155, {"prefix": "2001:db8:100::/64"}),  # another subscriber's
    (155, {"prefix": "2001:db8:100:100::/56"}),
    (159, {"nai": "holder", "prefix": "2001:db8:100:77::/64", "handoff": 5}),
    (159, {"nai": "holder", "prefix": "2001:db8:100:77::/64", "lifetime": 0}),
]

CAUSES = {151: 78, 170: 83, 172: 83, 155: 69, 159: 69, 171: 69,
          **dict.fromkeys([158, 160, 161, 162, 163], 70)}


def test_each_check_has_its_status(gateway: Gateway, mag: Mag) -> None:
    mag.attach(nai="holder")
    gateway.call("session.create", nai="static", apn="internet", peer=MAG_A[4], downlink_key=1)
    before = [(session["ipv4"], session["ipv6_prefix"]) for session in gateway.sessions()]

    for status, fields in REJECTED:
        ack = mag.ask(sequence=777, **fields)
        assert (ack.status, ack.flags, ack.sequence, ack.lifetime) == (status, 0x20, 777, 0), fields
        assert ack.cause == CAUSES.get(status, 112)
        assert {mh.MN_ID, mh.HANDOFF, mh.ACCESS_TYPE, mh.TIMESTAMP} <= set(ack.options)
        assert not {mh.GRE_KEY, mh.IPV4_ROUTER, mh.CHARGING_ID} & set(ack.options)

    assert [(session["ipv4"], session["ipv6_prefix"]) for session in gateway.sessions()] == before
    statuses = [str(status) for status, _ in REJECTED]
    assert gateway.call("stats.show")["rejections"] == {status: statuses.count(status)
                                                        for status in statuses}


def test_a_rejection_echoes_the_update(mag4: Mag) -> None:
    bare = mag4.exchange(mh.encode(mh.BU, struct.pack("!HHH", 1, mh.A | mh.P, 100)))
    assert bare.options == {mh.MN_ID: b"\1", mh.PREFIX: bytes(18), mh.HANDOFF: bytes(2),
                            mh.ACCESS_TYPE: bytes(2), mh.ERROR_CODE: bytes([70])}

    ack = mag4.ask(ipv4="10.1.2.3", prefix="2001:db8:100:5::/64")
    assert ack.options[mh.IPV4_REPLY] == bytes([129, 0x80]) + mh.packed("10.1.2.3")
    assert (ack.prefix, ack.options[mh.LINK_LOCAL]) == ("2001:db8:100:5::/64", bytes(16))
    assert mh.PREFIX not in mag4.ask(ipv4="10.1.2.3", prefix=None).options


def test_flags(mag4: Mag) -> None:
    assert mag4.ask(flags=mh.A | mh.P | mh.F).status == 129
    plain = mag4.ask(flags=mh.A | 0x4000)
    assert (plain.status, plain.flags, plain.options) == (131, 0, {})


def test_timestamps(gateway: Gateway, mag4: Mag) -> None:
    def ask(offset: float) -> int:
        before = time.time()
        ack = mag4.ask(change={mh.TIMESTAMP: mh.timestamp(offset)})
        assert before - 0.1 < int.from_bytes(ack.options[mh.TIMESTAMP], "big") / 65536 < time.time()
        return ack.status

    assert [ask(-3600), ask(3600)] == [156, 156] and gateway.sessions() == []
    assert [ask(0), ask(-5)] == [0, 157]


def test_sequence_numbers_order_updates_without_a_timestamp(mag4: Mag) -> None:
    def ask(sequence: int) -> tuple[int, int]:
        ack = mag4.ask(sequence=sequence, change={mh.TIMESTAMP: None})
        assert mh.TIMESTAMP not in ack.options
        return ack.status, ack.sequence

    assert [ask(65535), ask(65535), ask(65000), ask(32767), ask(3)] == [
        (0, 65535), (135, 65535), (135, 65535), (135, 65535), (0, 3)]


def test_empty_pools(gateway: Gateway, mag4: Mag, pdn: Wire) -> None:
    acks = [mag4.attach(nai=f"ue{number}", apn="tiny") for number in range(5)]
    assert [ack.ipv4 for ack in acks] == [f"100.96.0.{host}" for host in range(2, 7)]
    refused = mag4.ask(apn="tiny")
    assert (refused.status, refused.cause, refused.options[mh.IPV4_REPLY][0]) == (130, 84, 128)
    assert [mag4.ask(nai=f"six{number}", apn="tiny", ipv4=None).status
            for number in range(4)] == [0, 0, 0, 130]

    # A refusal takes nothing from a binding that rests with no IPv4 address to give.
    resting = mag4.attach(nai="six0", apn="tiny", ipv4=None)
    assert mag4.follow(resting, lifetime=0).status == 0
    assert mag4.ask(apn="tiny", prefix=None).status == 130
    assert mag4.follow(resting, handoff=3).uplink_key == resting.uplink_key

    assert mag4.follow(acks[2], handoff=4, lifetime=0).status == 0
    heir = mag4.attach(apn="tiny")
    assert (heir.ipv4, heir.prefix) == (acks[2].ipv4, acks[2].prefix)
    check_tunnel(mag4, pdn, heir)


def test_max_sessions(lab: Lab) -> None:
    lab.gateway.config["dataplane"]["max_sessions"] = 3
    lab.gateway.start()
    mag, pdn = Mag(lab, MAG_A[4]), Wire.at_pdn(lab)
    acks = [mag.attach(nai=f"ue{number}") for number in range(3)]
    refused = mag.ask()
    assert (refused.status, refused.cause) == (130, 73)
    assert mag.follow(acks[0], handoff=4, lifetime=0).status == 0
    heir = mag.attach()
    mag.send_up(acks[0].uplink_key, datagram(heir.ipv4, FAR[4]))  # the same slot's stale key
    check_tunnel(mag, pdn, heir)
    lab.gateway.await_drops(unknown_key=1)


def test_only_peers_signal_and_tunnel(lab: Lab, mag: Mag, pdn: Wire, outer: int) -> None:
    ack, stranger = mag.attach(), Mag(lab, STRANGER[outer])
    stranger.send(mh.encode(mh.HEARTBEAT, struct.pack("!HI", 0, 1)))
    stranger.send(mh.encode(99, bytes(2)))
    stranger.send_up(ack.uplink_key, datagram(ack.ipv4, FAR[4], b"smuggled"))
    assert stranger.follow(ack, handoff=3).status == 154
    check_tunnel(mag, pdn, ack)
    lab.gateway.await_drops(not_a_peer=4)


def test_nobody_is_a_peer_by_default(lab: Lab) -> None:
    del lab.gateway.config["lma"]
    lab.gateway.start()
    assert Mag(lab, MAG_A[4]).ask().status == 154


def test_the_pdn_cannot_signal(lab: Lab, gateway: Gateway, pdn: Wire) -> None:
    for address in (LMA[4], "198.51.100.1"):
        pdn.send(IP(src=MAG_A[4], dst=address) / UDP(sport=5436, dport=5436) / Raw(update()))
    gateway.await_drops(no_session=1)
    Mag(lab, MAG_A[4]).heartbeat()
    assert gateway.call("stats.show")["signalling"]["binding_updates"] == 0


def test_unknown_type_gets_a_binding_error(gateway: Gateway, mag: Mag) -> None:
    error = mag.exchange(mh.encode(99, bytes(2)))
    assert (error.kind, error.fixed) == (mh.BE, (2, 0, bytes(16)))
    # Errors and answers are not answered in turn.
    mag.send(mh.encode(mh.BE, b"\2" + bytes(17)))
    mag.send(mh.encode(mh.HEARTBEAT, struct.pack("!HI", 1, 1)))
    mag.send(mh.encode(mh.REVOCATION, struct.pack("!BBHH", 2, 0, 1, 0x8000)))
    mag.heartbeat()
    gateway.await_drops(unexpected_signalling=4)


def test_bad_fields_get_a_parameter_problem(lab: Lab, gateway: Gateway, access: Wire) -> None:
    mag = Mag(lab, MAG_A[6])
    for message, pointer in ((b"\6" + update()[1:], 40), (mh.encode(mh.BU, bytes(2)), 41)):
        mag.send(message)
        problem = access.expect(lambda frame: ICMPv6ParamProblem in frame)[ICMPv6ParamProblem]
        assert (problem.code, problem.ptr) == (0, pointer)
    gateway.await_drops(malformed_signalling=2)


def test_checksums(gateway: Gateway, mag4: Mag, access: Wire) -> None:
    for checksum in (0, 0x1234):
        access.send(IP(src=MAG_A[4], dst=LMA[4]) / UDP(sport=5436, dport=5436, chksum=checksum)
                    / Raw(update(sequence=1, change={mh.TIMESTAMP: None})))
    access.send(IPv6(src=MAG_A[6], dst=LMA[6], nh=135) / Raw(update(change={mh.TIMESTAMP: None})))
    gateway.await_drops(bad_signalling_checksum=3)
    # RFC 5844 4.1.3.1: in UDP, the header's own checksum is ignored.
    message = update()
    assert mag4.exchange(message[:4] + b"\xde\xad" + message[6:]).status == 0


def test_malformed_updates_cost_a_counter(gateway: Gateway, mag4: Mag) -> None:
    whole = update()
    messages = [whole[:length] for length in range(len(whole))]
    messages += [update(change={option: b"\0"}) for option in (
        mh.PREFIX, mh.HANDOFF, mh.ACCESS_TYPE, mh.TIMESTAMP, mh.GRE_KEY, mh.IPV4_REQUEST)]
    messages += [update(change={mh.TIMESTAMP: bytes(9)}), whole[:13] + b"\xff" + whole[14:]]
    for message in messages:
        mag4.send(message)
    mag4.heartbeat()
    gateway.await_drops(malformed_signalling=len(messages))
    assert gateway.sessions() == []


def test_mutated_updates_leave_other_sessions_alone(lab: Lab, mag4: Mag, pdn: Wire) -> None:
    ack, noisy, chance = mag4.attach(nai="bystander"), Mag(lab, MAG_A[4]), random.Random(2)
    for _ in range(30):
        for _ in range(100):
            message = bytearray(update(nai=NAI, change={mh.PCO: b"\x80\0\x0d\0"}))
            for _ in range(chance.randint(1, 4)):
                message[chance.randrange(len(message))] = chance.randrange(256)
            noisy.send(message)
        mag4.heartbeat()
    check_tunnel(mag4, pdn, ack)
    eventually(lambda: lab.gateway.drops().get("malformed_signalling"), "the counter")
