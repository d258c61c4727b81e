"""The TAP twins: Linux answers on them, and the workers follow its routes and neighbours."""
import json
import re

import pytest
from scapy.layers.l2 import ARP, Ether

from lab import (FAR, LMA, MAG_A, ROUTER, ROUTER_MAC, S5_MAC, SGI, SGI_MAC, Gateway, Lab,
                 eventually)
from mag import Mag
from mobility import Ack
from traffic import Wire, check_downlink, check_tunnel, check_uplink, datagram

NEW_MAC = "02:00:00:00:01:99"


def next_hop_mac(mag: Mag, pdn: Wire, ack: Ack, destination: str) -> str:
    mag.send_up(ack.uplink_key, datagram(ack.address(6 if ":" in destination else 4), destination))
    return pdn.expect_datagram().dst


def test_the_gateway_answers_ping_once(lab: Lab, gateway: Gateway, inner: int) -> None:
    for host, address, mac in ((lab.mags, LMA, S5_MAC), (lab.pdn, SGI, SGI_MAC)):
        output = host.run("ping", "-c3", "-i0.05", "-w15", address[inner]).stdout
        assert " 3 received" in output and "DUP" not in output
        assert mac in host.ip(f"neighbor show {address[inner]}")
    gateway.host.run("ping", "-c1", "-w15", "-s3000", ROUTER[inner])


def test_only_the_twin_answers_arp(gateway: Gateway, mag4: Mag, access: Wire) -> None:
    for asked in (SGI[4], LMA[4]):
        access.socket.send(bytes(Ether(src=access.mac, dst="ff:ff:ff:ff:ff:ff")
                                 / ARP(hwsrc=access.mac, psrc=MAG_A[4], pdst=asked)))
    assert access.expect(lambda frame: ARP in frame and frame[ARP].op == 2).psrc == LMA[4]
    assert gateway.host.ip("neighbor show dev s5-wire") == ""


def test_an_address_added_with_ip_answers(lab: Lab, gateway: Gateway) -> None:
    gateway.host.ip("address add 198.51.100.9/24 dev sgi")
    assert "DUP" not in lab.pdn.run("ping", "-c1", "-i0.1", "-w15", "198.51.100.9").stdout


def test_a_destination_on_the_link_is_resolved_for_the_first_packet(lab: Lab, mag4: Mag, pdn: Wire,
                                                                    inner: int) -> None:
    server = {4: "198.51.100.80", 6: "2001:db8:6::80"}[inner]
    lab.pdn.ip(f"address add {server} dev eth0" + " nodad" * (inner == 6))
    assert next_hop_mac(mag4, pdn, mag4.attach(), server) == ROUTER_MAC


def test_a_next_hop_that_never_answers(gateway: Gateway, mag4: Mag, pdn: Wire) -> None:
    ack = mag4.attach()
    for _ in range(200):
        mag4.send_up(ack.uplink_key, datagram(ack.ipv4, "198.51.100.99"))
    check_uplink(mag4, pdn, ack.uplink_key, ack.ipv4)
    gateway.await_drops(no_neighbor=200)


@pytest.mark.parametrize("announced", [True, False], ids=["announced", "silent"])
def test_a_next_hop_changes_its_mac(lab: Lab, mag4: Mag, pdn: Wire, announced: bool) -> None:
    ack = mag4.attach()
    assert {next_hop_mac(mag4, pdn, ack, FAR[version]) for version in (4, 6)} == {ROUTER_MAC}
    lab.pdn.sysctl("ipv4/conf/eth0/arp_notify", int(announced))
    lab.pdn.sysctl("ipv6/conf/eth0/ndisc_notify", int(announced))
    lab.pdn.ip(f"link set eth0 address {NEW_MAC}")
    for version in (4, 6):
        eventually(lambda: next_hop_mac(mag4, pdn, ack, FAR[version]) == NEW_MAC, "the new MAC", 40)


def test_a_mag_changes_its_mac(lab: Lab, mag4: Mag, pdn: Wire, access: Wire) -> None:
    ack = mag4.attach()
    lab.mags.ip(f"link set eth0 address {NEW_MAC}")
    mag4.heartbeat()
    check_downlink(mag4, pdn, 0x1234, ack.ipv4)


def test_static_neighbours_stay(lab: Lab) -> None:
    lab.gateway.config["interfaces"][1]["neighbors"] = {ROUTER[4]: NEW_MAC, ROUTER[6]: NEW_MAC}
    lab.gateway.start()
    mag, pdn = Mag(lab, MAG_A[4]), Wire.at_pdn(lab)
    ack = mag.attach()
    assert {next_hop_mac(mag, pdn, ack, FAR[version]) for version in (4, 6)} == {NEW_MAC}
    assert lab.gateway.host.ip("neighbor show dev sgi").count("PERMANENT") == 2


def test_routes_follow_linux(gateway: Gateway, mag4: Mag, pdn: Wire, inner: int) -> None:
    ack, via = mag4.attach(), {4: "198.51.100.3", 6: "fe80::3"}[inner]
    network = {4: "203.0.113.0/24", 6: "2001:db8:ffff::/48"}[inner]
    gateway.host.ip(f"neighbor add {via} lladdr {NEW_MAC} dev sgi")
    for route in (f"{network} via {via} dev sgi",
                  f"{network} nexthop via {via} dev sgi nexthop via {ROUTER[inner]} dev sgi",
                  f"default via {via} dev sgi metric 5"):
        for verb, mac in (("add", NEW_MAC), ("del", ROUTER_MAC)):
            gateway.host.ip(f"route {verb} {route}")
            eventually(lambda: next_hop_mac(mag4, pdn, ack, FAR[inner]) == mac, f"{verb} {route}")

    def is_unroutable() -> bool:
        mag4.send_up(ack.uplink_key, datagram(ack.address(inner), FAR[inner]))
        return "no_route" in gateway.drops()

    gateway.host.ip(f"route add {network} table 7 via {via} dev sgi",
                    f"route add blackhole {network} metric 5000")
    eventually(is_unroutable, "no route")


def test_a_twin_that_goes_down_and_up_gets_its_config_back(gateway: Gateway, mag4: Mag,
                                                           pdn: Wire) -> None:
    def is_unroutable() -> bool:
        before = gateway.drops().get("no_route", 0)
        mag4.send_up(ack.uplink_key, datagram(ack.address(6), FAR[6]))
        mag4.heartbeat()
        return gateway.drops().get("no_route", 0) > before

    ack = mag4.attach()
    gateway.host.ip("link set sgi down")
    eventually(is_unroutable, "the routes to go")
    gateway.host.ip("link set sgi up")
    eventually(lambda: not is_unroutable(), "the routes to come back")
    assert next_hop_mac(mag4, pdn, ack, FAR[6]) == ROUTER_MAC


def test_ping_is_answered_on_the_interface_that_was_asked(lab: Lab, inner: int) -> None:
    lab.gateway.config["interfaces"][0]["gateways"] = list(MAG_A.values())
    lab.gateway.start()
    far = {4: "203.0.113.9", 6: "2001:db8:ffff::9"}[inner]
    lab.pdn.ip(f"address add {far} dev lo")
    lab.pdn.run("ping", "-c1", "-w15", "-I", far, SGI[inner])


def test_dead_next_hops_do_not_crowd_out_a_living_one(lab: Lab, mag4: Mag, pdn: Wire) -> None:
    ack = mag4.attach()
    lab.pdn.ip("address add 198.51.100.80 dev eth0")
    for packet in [datagram(ack.ipv4, f"198.51.100.{host}") for host in range(90, 95)] * 130:
        mag4.send_up(ack.uplink_key, packet)
    assert next_hop_mac(mag4, pdn, ack, "198.51.100.80") == ROUTER_MAC


def test_a_link_that_is_down_drops_and_sends_nothing_late(lab: Lab, mag4: Mag, pdn: Wire) -> None:
    ack, dataplane = mag4.attach(), lab.gateway.running["dataplane"]
    lab.gateway.host.ip(f"neighbor replace {ROUTER[4]} lladdr {ROUTER_MAC} dev sgi")
    lab.pdn.ip("link set eth0 down")
    dataplane.await_output("interface sgi: the link is down")
    for _ in range(100):
        mag4.send_up(ack.uplink_key, datagram(ack.ipv4, FAR[4], b"stale"))
    eventually(lambda: lab.gateway.drops().get("link_down", 0) >= 100, "the drops")
    lab.pdn.ip("link set eth0 up")
    pdn = Wire.at_pdn(lab)
    dataplane.await_output("interface sgi: the link is up")
    check_uplink(mag4, pdn, ack.uplink_key, ack.ipv4)


def test_a_wire_is_brought_up_and_its_deletion_is_fatal(lab: Lab) -> None:
    lab.gateway.host.ip("link set s5-wire down")
    lab.gateway.start()
    Mag(lab, MAG_A[4]).heartbeat()
    lab.gateway.host.ip("link delete s5-wire")
    dataplane = lab.gateway.running.pop("dataplane")
    assert dataplane.wait() == 1 and "s5-wire has been deleted" in dataplane.output()


@pytest.mark.parametrize("device", [
    "net_af_packet{},iface={},qpairs=2",
    pytest.param("net_af_xdp{},iface={}", marks=pytest.mark.unsanitized)])
def test_other_ways_to_use_a_wire(lab: Lab, device: str) -> None:
    for number, interface in enumerate(lab.gateway.config["interfaces"]):
        interface["device"] = device.format(number, interface["name"] + "-wire")
    lab.gateway.start()
    mag = Mag(lab, MAG_A[4])
    check_tunnel(mag, Wire.at_pdn(lab), mag.attach())


def test_a_mag_behind_a_router(lab: Lab) -> None:
    lab.gateway.config["lma"]["peers"] = ["10.7.7.7"]
    lab.gateway.config["interfaces"][0]["gateways"] = [MAG_A[4]]
    lab.mags.ip("address add 10.7.7.7 dev lo")
    lab.mags.sysctl("ipv4/conf/eth0/arp_ignore", 1)
    lab.mags.sysctl("ipv4/conf/eth0/arp_announce", 2)
    lab.gateway.start()
    mag, pdn = Mag(lab, "10.7.7.7"), Wire.at_pdn(lab)
    check_downlink(mag, pdn, 0x1234, mag.attach().ipv4)


def test_a_clean_stop_gives_the_wires_back(lab: Lab) -> None:
    def wires() -> list:
        host = lab.gateway.host
        links = json.loads(host.run("ip", "-j", "link").stdout)
        return [[(link["ifname"], link["flags"], link["mtu"], "xdp" in link) for link in links],
                host.run("ip", "-4", "rule").stdout + host.run("ip", "-6", "rule").stdout,
                host.run("grep", "-r", ".", "/proc/sys/net/ipv4/conf/s5-wire",
                         "/proc/sys/net/ipv6/conf/s5-wire/disable_ipv6").stdout,
                re.findall(r"tcp-segmentation-offload: \w+",
                           lab.mags.run("ethtool", "-k", "eth0").stdout)]

    lab.gateway.config["interfaces"][0]["mtu"] = 1600
    before = wires()
    assert before[-1] == ["tcp-segmentation-offload: on"]
    lab.gateway.start()
    assert wires() != before
    lab.gateway.stop()
    assert wires() == before
