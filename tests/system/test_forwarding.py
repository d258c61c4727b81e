"""What the workers do to subscribers' packets."""
import os
import socket
import struct
import time

import pytest
from scapy.layers.inet import ICMP, IP, UDP, IPOption_NOP, fragment
from scapy.layers.inet6 import (ICMPv6DestUnreach, ICMPv6PacketTooBig, ICMPv6TimeExceeded, IPv6,
                                IPv6ExtHdrDestOpt, fragment6, IPv6ExtHdrFragment)
from scapy.layers.l2 import GRE, Ether
from scapy.packet import Packet, Raw

from lab import FAR, LMA, MAG_A, ROUTER, SGI, Gateway, Host, Lab, eventually
from mag import Mag
from traffic import (Wire, check_downlink, check_tunnel, check_uplink, datagram, header,
                     one_hop_later)

ERRORS6 = (ICMPv6DestUnreach, ICMPv6PacketTooBig, ICMPv6TimeExceeded)


def is_error(frame: Packet) -> bool:
    return ICMP in frame or any(layer in frame for layer in ERRORS6)


def check_error(error: Packet, source: str, about: Packet, kind: tuple[int, int]) -> int:
    """Returns the error's parameter."""
    data, size = bytes(error), 20 if error.version == 4 else 40
    assert (error.src, error.dst, tuple(data[size:size + 2])) == (source, about.src, kind)
    assert data[size + 8:] == bytes(about)[:(576 if error.version == 4 else 1280) - size - 8]
    remade = error.copy()
    delattr(remade.payload, "chksum" if error.version == 4 else "cksum")
    assert bytes(remade) == data
    return struct.unpack_from("!I", data, size + 4)[0]


def in_gre(mag: Mag, key: int, packet: Packet, **fields: int) -> Packet:
    return header(mag.address, mag.lma) / GRE(key_present=1, key=key, **fields) / packet


def test_packets_of_every_size_and_their_counters(gateway: Gateway, mag: Mag, pdn: Wire,
                                                  inner: int) -> None:
    ack = mag.attach()
    smallest, mtu = (28 if inner == 4 else 48), 1500 - (28 if mag.version == 4 else 48)
    sizes = [smallest, smallest + 1, 64, 577, 1280, mtu]
    for size in sizes:
        payload = os.urandom(size - smallest)
        up = datagram(ack.address(inner), FAR[inner], payload)
        down = datagram(FAR[inner], ack.address(inner), payload)
        mag.send_up(ack.uplink_key, up)
        assert bytes(pdn.expect_datagram().payload) == one_hop_later(up)
        pdn.socket.send(pdn.frame(down).ljust(60, b"\xee"))
        assert bytes(mag.receive_down()[1]) == one_hop_later(down)

    for counted in (gateway.sessions()[0], gateway.call("stats.show")):
        assert [counted[f"{direction}_{unit}"] for direction in ("uplink", "downlink")
                for unit in ("packets", "bytes")] == [len(sizes), sum(sizes)] * 2


def test_a_burst_keeps_its_order_and_its_sessions(gateway: Gateway, mag4: Mag, pdn: Wire) -> None:
    acks = [mag4.attach(nai=f"ue{number}", key=number) for number in range(20)]
    frames = [pdn.frame(datagram(FAR[version], acks[number % 20].address(version), b"%d" % number))
              for number in range(300) for version in [(4, 6)[number % 3 == 0]]]
    with gateway.running["dataplane"].frozen():
        for frame in frames:
            pdn.socket.send(frame)
    for number in range(300):
        key, packet = mag4.receive_down()
        assert (key, packet[Raw].load) == (number % 20, b"%d" % number)


def test_gre_options_and_extension_headers(mag: Mag, pdn: Wire, access: Wire, inner: int) -> None:
    ack = mag.attach()
    packet = datagram(ack.address(inner), FAR[inner])
    gre = GRE(key_present=1, key=ack.uplink_key) / packet
    for tunnelled in (
            in_gre(mag, ack.uplink_key, packet, chksum_present=1),
            in_gre(mag, ack.uplink_key, packet, seqnum_present=1, sequence_number=9),
            in_gre(mag, ack.uplink_key, packet, chksum_present=1, seqnum_present=1),
            in_gre(mag, ack.uplink_key, packet, flags=0x1F, recursion_control=3),  # ignored bits
            header(mag.address, mag.lma, options=[IPOption_NOP()] * 4) / gre if mag.version == 4
            else header(mag.address, mag.lma) / IPv6ExtHdrDestOpt() / gre):
        access.send(tunnelled)
        assert bytes(pdn.expect_datagram().payload) == one_hop_later(packet)


def test_inner_options_and_fragments_pass(mag4: Mag, pdn: Wire) -> None:
    ack = mag4.attach()
    for fields in ({"options": [IPOption_NOP()] * 8}, {"flags": "MF"}):
        up, down = datagram(ack.ipv4, FAR[4], **fields), datagram(FAR[4], ack.ipv4, **fields)
        mag4.send_up(ack.uplink_key, up)
        assert bytes(pdn.expect_datagram().payload) == one_hop_later(up)
        pdn.send(down)
        assert bytes(mag4.receive_down()[1]) == one_hop_later(down)


def test_the_inner_source_must_be_the_sessions(gateway: Gateway, mag: Mag, pdn: Wire) -> None:
    ack, other = mag.attach(), mag.attach(nai="other", key=2)
    only4, only6 = mag.attach(nai="4", prefix=None), mag.attach(nai="6", ipv4=None)
    spoofed = [(ack, other.ipv4), (ack, other.address(6)), (ack, "fe80::5"), (ack, "0.0.0.0"),
               (only4, "::"), (only4, ack.address(6)), (only6, "0.0.0.0"), (only6, ack.ipv4)]
    for sender, source in spoofed:
        mag.send_up(sender.uplink_key, datagram(source, FAR[6 if ":" in source else 4]))
    for anywhere in ("1", "ffff:ffff:ffff:ffff"):
        address = "2001:db8:100:0:" + (":" if anywhere == "1" else "") + anywhere
        check_uplink(mag, pdn, ack.uplink_key, address)
        check_downlink(mag, pdn, 0x1234, address)
    gateway.await_drops(spoofed_source=len(spoofed))
    assert gateway.sessions(id=1)[0]["uplink_packets"] == 2


def test_a_subscriber_cannot_reach_the_gateway_or_the_link(gateway: Gateway, mag4: Mag) -> None:
    ack = mag4.attach()
    forbidden = [SGI[4], SGI[6], "198.51.100.255", "255.255.255.255", "224.0.0.1", "127.0.0.1",
                 "169.254.1.1", "ff02::1", "fe80::ff:fe00:102", "::1"]
    for address in forbidden:
        mag4.send_up(ack.uplink_key, datagram(ack.address(6 if ":" in address else 4), address))
    gateway.await_drops(bad_destination=len(forbidden))


def test_unknown_key_is_reported(gateway: Gateway, mag: Mag, access: Wire) -> None:
    packet = in_gre(mag, mag.attach().uplink_key ^ 0x40000000,
                    datagram("100.64.0.2", FAR[4], bytes(1300)))
    access.send(packet)
    check_error(access.expect(is_error).payload, mag.lma, packet,
                (3, 1) if mag.version == 4 else (1, 3))
    gateway.await_drops(unknown_key=1)


def test_unknown_key_errors_are_rate_limited(gateway: Gateway, mag4: Mag, access: Wire) -> None:
    mag4.heartbeat()
    frame = access.frame(in_gre(mag4, 5, datagram("100.64.0.2", FAR[4])))
    start = time.monotonic()
    for _ in range(1500):
        access.socket.send(frame)
    gateway.await_drops(unknown_key=1500)
    allowance = 50 + 100 * (time.monotonic() - start)
    mag4.heartbeat()

    stats = gateway.call("stats.show")
    assert 50 <= stats["icmp_errors_sent"] <= allowance
    assert stats["icmp_errors_sent"] + stats["icmp_errors_limited"] == 1500
    assert sum(ICMP in Ether(data) for data in access.drain()) == stats["icmp_errors_sent"]


@pytest.mark.parametrize("ttl", [0, 1])
def test_time_exceeded(gateway: Gateway, mag: Mag, pdn: Wire, inner: int, ttl: int) -> None:
    ack, kind = mag.attach(), (11 if inner == 4 else 3, 0)
    up = datagram(ack.address(inner), FAR[inner], ttl=ttl)
    mag.send_up(ack.uplink_key, up)
    key, error = mag.receive_down()
    assert key == 0x1234
    check_error(error, SGI[inner], up, kind)

    down = datagram(FAR[inner], ack.address(inner), ttl=ttl)
    pdn.send(down)
    check_error(pdn.expect(is_error).payload, SGI[inner], down, kind)
    gateway.await_drops(ttl_expired=2)
    assert gateway.sessions()[0]["uplink_packets"] == gateway.sessions()[0]["downlink_packets"] == 0


def test_no_error_about_an_error_or_a_later_fragment(gateway: Gateway, mag4: Mag,
                                                     pdn: Wire) -> None:
    ack = mag4.attach()
    pdn.send(header(FAR[4], ack.ipv4, ttl=1) / ICMP(type=3))
    pdn.send(header(FAR[6], ack.address(6), ttl=1) / ICMPv6DestUnreach())
    pdn.send(datagram(FAR[4], ack.ipv4, ttl=1, frag=100))
    pdn.send(datagram("224.0.0.9", ack.ipv4, ttl=1))
    gateway.await_drops(ttl_expired=4)
    assert gateway.call("stats.show")["icmp_errors_sent"] == 0


def test_too_big_for_the_tunnel(gateway: Gateway, mag: Mag, pdn: Wire, inner: int) -> None:
    ack, mtu = mag.attach(), 1500 - (28 if mag.version == 4 else 48)
    packet = (datagram(FAR[4], ack.ipv4, bytes(mtu - 27), flags="DF") if inner == 4
              else datagram(FAR[6], ack.address(6), bytes(mtu - 47)))
    pdn.send(packet)
    assert check_error(pdn.expect(is_error).payload, SGI[inner], packet,
                       (3, 4) if inner == 4 else (2, 0)) == mtu
    gateway.await_drops(too_big=1)


def test_a_wider_access_link_carries_full_packets(lab: Lab) -> None:
    lab.gateway.config["interfaces"][0]["mtu"] = 9000
    lab.mags.ip("link set eth0 mtu 9000")
    lab.gateway.start()
    mag, pdn = Mag(lab, MAG_A[6]), Wire.at_pdn(lab)
    ack = mag.attach()
    pdn.send(datagram(FAR[4], ack.ipv4, bytes(1472), flags="DF"))
    assert len(mag.receive_down()[1]) == 1500
    large = datagram(ack.ipv4, FAR[4], bytes(8000), flags="DF")
    mag.send_up(ack.uplink_key, large)
    assert check_error(mag.receive_down()[1], SGI[4], large, (3, 4)) == 1500


def test_every_bad_packet_has_its_counter(gateway: Gateway, mag4: Mag, pdn: Wire,
                                          access: Wire) -> None:
    ack = mag4.attach()
    key, good = ack.uplink_key, datagram(ack.ipv4, FAR[4])
    outer4, outer6 = header(MAG_A[4], LMA[4], proto=47), header(MAG_A[6], LMA[6], nh=47)
    gre = GRE(key_present=1, key=key, proto=0x0800)
    large = gre / datagram(ack.ipv4, FAR[4], bytes(1400))
    cases = {
        "bad_ip_header": [header(MAG_A[4], LMA[4], chksum=1) / gre / good,
                          header(MAG_A[4], LMA[4], len=500) / gre / good,
                          header(MAG_A[4], LMA[4], ihl=4) / gre / good,
                          header(MAG_A[6], LMA[6], plen=500) / gre / good,
                          header(MAG_A[6], LMA[6], version=5) / gre / good,
                          header(MAG_A[6], LMA[6], nh=60) / Raw(b"\x2f\x09")],
        "not_for_us": [header(MAG_A[4], "192.0.2.77") / gre / good, datagram(MAG_A[4], ack.ipv4)],
        "fragment": fragment(outer4 / large, 1000) + fragment6(
            header(MAG_A[6], LMA[6]) / IPv6ExtHdrFragment() / large, 1280),
        "bad_gre_header": [outer4 / Raw(b"\x20\0\x08\0\0"), outer6, outer4 / Raw(
            b"\x20\1" + bytes(gre / good)[2:]), outer6 / Raw(b"\x60\0" + bytes(gre / good)[2:])],
        "bad_gre_checksum": [in_gre(mag4, key, good, chksum_present=1, chksum=1)],
        "no_gre_key": [outer4 / GRE() / good],
        "bad_inner_packet": [outer4 / gre, outer6 / gre / Raw(bytes(good)[:-1]),
                             outer4 / gre / datagram(ack.ipv4, FAR[4], chksum=1),
                             outer4 / gre / datagram(ack.address(6), FAR[6]),
                             in_gre(mag4, key, good, proto=0x6558)],
    }
    expected = {}
    for reason, packets in cases.items():
        for packet in packets:
            access.send(packet)
        expected[reason] = len(packets)
        gateway.await_drops(**expected)

    down = pdn.frame(datagram(FAR[4], ack.ipv4))
    for frame in (b"\2\7\7\7\7\7" + down[6:], down[:12] + b"\x88\xb5" + down[14:], down[:-1],
                  down[:14], b"\xff" * 6 + down[6:], pdn.frame(datagram(FAR[4], "100.64.9.9")),
                  pdn.frame(datagram(FAR[6], FAR[6]))):
        pdn.socket.send(frame)
    expected["bad_ip_header"] += 2
    expected["not_for_us"] += 1
    gateway.await_drops(**expected, other_mac=1, unknown_ethertype=1, no_session=2)
    check_tunnel(mag4, pdn, ack)


def test_overflow_of_the_receive_ring_is_counted(gateway: Gateway, pdn: Wire) -> None:
    frame = pdn.frame(datagram(FAR[4], "100.64.9.9"))
    with gateway.running["dataplane"].frozen():
        for _ in range(3000):
            pdn.socket.send(frame)
    eventually(lambda: sum(gateway.drops().values()) >= 3000, "every frame to be counted")
    assert set(gateway.drops()) == {"rx_overflow", "no_session"}


def test_unfinished_checksums_and_merged_datagrams(lab: Lab, mag4: Mag, pdn: Wire,
                                                   inner: int) -> None:
    ack = mag4.attach()
    sender = lab.pdn.socket(socket.AF_INET if inner == 4 else socket.AF_INET6, socket.SOCK_DGRAM)
    sender.setsockopt(socket.SOL_UDP, 103, 1000)  # UDP_SEGMENT
    data = os.urandom(9500)
    sender.sendto(data, (ack.address(inner), 9))
    for at in range(0, len(data), 1000):
        packet = mag4.receive_down()[1]
        assert bytes(packet[UDP].payload) == data[at:at + 1000]
        remade = packet.copy()
        del remade[UDP].chksum
        assert bytes(remade) == bytes(packet)


def test_a_wrong_checksum_is_not_repaired(mag4: Mag, pdn: Wire) -> None:
    ack = mag4.attach()
    packet = header(ROUTER[4], ack.ipv4) / UDP(chksum=0xBAD) / Raw(b"damaged")
    pdn.send(packet)
    assert bytes(mag4.receive_down()[1]) == one_hop_later(packet)


def test_each_pdn_interface_is_its_own_address_space(lab: Lab) -> None:
    corporate = Host(lab, "corporate")
    lab.connect("corp-wire", "02:00:00:00:02:01", corporate, "02:00:00:00:02:02",
                [{4: "10.9.0.2", 6: "2001:db8:7::2"}])
    lab.gateway.config["interfaces"].append({
        "name": "corp", "role": "pdn", "device": "net_af_packet2,iface=corp-wire",
        "addresses": ["10.9.0.1/24"], "gateways": ["10.9.0.2"]})
    lab.gateway.config["apns"].append({"name": "corp", "interface": "corp",
                                       "pools": ["100.97.0.0/24"]})
    lab.gateway.start()
    mag = Mag(lab, MAG_A[4])
    wires = [Wire.at_pdn(lab), Wire(corporate, "02:00:00:00:02:02", "02:00:00:00:02:01")]
    acks = [mag.attach(apn=apn, key=key) for key, apn in enumerate(["only4", "corp"])]
    assert acks[0].ipv4 == acks[1].ipv4
    for key, (wire, ack) in enumerate(zip(wires, acks)):
        check_tunnel(mag, wire, ack, key)


@pytest.mark.parametrize("dataplane", [
    {"workers": [0]}, {"workers": [0], "poll": "busy"},
    {"workers": list(range(min(2, os.cpu_count())))}], ids=["shared-cpu", "busy", "two-workers"])
def test_worker_layouts(lab: Lab, dataplane: dict) -> None:
    lab.gateway.config["dataplane"].update(dataplane)
    lab.gateway.start()
    mag, pdn = Mag(lab, MAG_A[4]), Wire.at_pdn(lab)
    ack = mag.attach()
    check_tunnel(mag, pdn, ack)
    assert lab.gateway.sessions()[0]["downlink_packets"] == 2
    assert mag.follow(ack, lifetime=0).status == 0


def test_outer_ipv4_header(mag4: Mag, pdn: Wire, access: Wire) -> None:
    ack = mag4.attach()
    for _ in range(2):
        pdn.send(datagram(FAR[4], ack.ipv4))
    first, second = (access.expect(lambda frame: GRE in frame)[IP] for _ in range(2))
    assert (first.ttl, first.flags, first.frag) == (64, 0, 0) and first.id != second.id
    assert IPv6 not in first
