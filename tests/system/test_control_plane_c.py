"""Control plane C and Annex A of TS 29.275: IPv6's Mobility Header packet inside IPv4."""
import struct
from typing import Optional

import pytest
from scapy.layers.inet import IP, UDP
from scapy.layers.inet6 import IPv6, in6_chksum
from scapy.layers.l2 import Ether
from scapy.packet import Packet, Raw
from scapy.utils import wrpcap

import mobility as mh
from lab import LMA, MAG_A, STRANGER, Gateway, Lab, run
from mag import Mag, update
from mobility import Ack, Message
from traffic import Wire, check_tunnel

MAPPED = f"::ffff:{MAG_A[4]}", f"::ffff:{LMA[4]}"
HEARTBEAT = mh.encode(mh.HEARTBEAT, struct.pack("!HI", 0, 5))


def in_ipv6(message: bytes, addresses: tuple[str, str] = MAPPED) -> Packet:
    header = IPv6(src=addresses[0], dst=addresses[1], nh=135)
    checksum = struct.pack("!H", in6_chksum(135, header, message))
    return header / Raw(message[:4] + checksum + message[6:])


def wrapped(inner: Packet, port: Optional[int], source: str = MAG_A[4], **udp: int) -> Packet:
    outer = IP(src=source, dst=LMA[4])
    return outer / UDP(sport=40000, dport=port, **udp) / inner if port else outer / inner


def receive(access: Wire, port: Optional[int], addresses: tuple[str, str] = MAPPED) -> Message:
    outer = access.expect(lambda frame: IP in frame and frame[IP].proto in (17, 41))[IP]
    assert (outer.src, outer.proto) == (LMA[4], 17 if port else 41)
    data = bytes(outer.payload)
    if port:
        assert (outer[UDP].sport, outer[UDP].dport) == (port, 40000)
        data = data[8:]
    inner, message = IPv6(data[:40]), data[40:]
    assert (inner.dst, inner.src, inner.nh, inner.plen) == (*addresses, 135, len(message))
    assert in6_chksum(135, inner, message) == 0
    return (Ack if message[2] == mh.BA else Message).decode(message)


@pytest.mark.parametrize("port", [None, 4191, 5436])
@pytest.mark.parametrize("addresses", [MAPPED, (MAG_A[6], LMA[6])], ids=["mapped", "own"])
def test_a_connections_life(gateway: Gateway, mag4: Mag, pdn: Wire, access: Wire,
                            port: Optional[int], addresses: tuple[str, str]) -> None:
    access.send(wrapped(in_ipv6(update(), addresses), port))
    ack = receive(access, port, addresses)
    assert ack.status == 0 and gateway.sessions()[0]["peer"] == MAG_A[4]
    check_tunnel(mag4, pdn, ack)
    gateway.call("session.delete", all=True)
    assert receive(access, port, addresses).kind == mh.REVOCATION


def test_each_connection_is_spoken_to_as_it_last_spoke(gateway: Gateway, mag4: Mag,
                                                       access: Wire) -> None:
    access.send(wrapped(in_ipv6(HEARTBEAT), None))  # A.2.2.1: a MAG tries both
    assert receive(access, None).fixed == (1, 5)
    access.send(wrapped(in_ipv6(update(nai="old")), None))
    assert receive(access, None).status == 0
    mag4.attach(nai="new")
    access.drain()

    gateway.call("session.delete", nai="old")
    assert receive(access, None).options[mh.MN_ID] == b"\1old"
    gateway.call("session.delete", nai="new")
    assert mag4.receive().options[mh.MN_ID] == b"\1new"


def test_bad_packets(gateway: Gateway, access: Wire) -> None:
    unsummed = IPv6(src=MAPPED[0], dst=MAPPED[1], nh=135) / Raw(HEARTBEAT)
    for packet in (wrapped(unsummed, None), wrapped(unsummed, 4191, chksum=0),
                   wrapped(in_ipv6(HEARTBEAT), 4191, chksum=1),
                   wrapped(IPv6() / UDP(), None), wrapped(Raw(HEARTBEAT), 4191),
                   wrapped(Raw(bytes(in_ipv6(HEARTBEAT))[:-1]), 5436),
                   wrapped(in_ipv6(HEARTBEAT), None, STRANGER[4])):
        access.send(packet)
    access.send(wrapped(in_ipv6(HEARTBEAT), 4191, chksum=0))
    assert receive(access, 4191).kind == mh.HEARTBEAT
    gateway.await_drops(bad_signalling_checksum=3, malformed_signalling=3, not_a_peer=1)


def test_tshark_decodes_both_forms(lab: Lab, access: Wire) -> None:
    copy = Wire.at_mags(lab)
    for port in (None, 4191):
        access.send(wrapped(in_ipv6(update(nai=f"{port}")), port))
        receive(access, port)
    wrpcap(str(lab.folder / "pcap"), [Ether(frame) for frame in copy.drain()])
    lines = run("tshark", "-n", "-r", lab.folder / "pcap", "-dudp.port==4191,ip", "-Ymipv6",
                "-oudp.check_checksum:TRUE", "-Tfields", "-emip6.ba.status",
                "-eudp.checksum.status", "-e_ws.expert.message").stdout.splitlines()
    assert lines == ["0\t\t", "0\t1\t"]
