"""What we put on the wire, judged by tshark and by a Linux kernel's own GRE."""
import hashlib
import json
import os
import struct
from pathlib import Path

from scapy.layers.l2 import Ether
from scapy.utils import wrpcap

import mobility as mh
from lab import FAR, LMA, MAG_B, ROUTER, Gateway, Lab, run
from mag import FULL_APN, NAI, Mag, update
from test_forwarding import is_error
from traffic import Wire, check_tunnel, datagram
from web import serve_file

WARNING = 0x600000
GUEST = {4: "192.0.2.9", 6: "2001:db8:5::9"}


def tshark(frames: list[bytes], file: Path, *fields: str) -> list[dict]:
    wrpcap(str(file), [Ether(frame) for frame in frames])
    checks = [f"-o{protocol}.check_checksum:TRUE" for protocol in ("ip", "udp")]
    output = run("tshark", "-n", "-r", file, "-Tjson", *checks,
                 *(f"-e{field}" for field in fields)).stdout
    return [packet["_source"]["layers"] for packet in json.loads(output)]


def test_tshark_decodes_every_kind_of_message(lab: Lab, gateway: Gateway, mag: Mag, pdn: Wire,
                                              access: Wire) -> None:
    asked = {mh.PCO: b"\x80\0\x0d\0\0\3\0\0\x10\0", mh.CONNECTION_ID: b"\5"}
    ack = mag.attach(change=asked)
    check_tunnel(mag, pdn, ack)
    for version in (4, 6):
        mag.send_up(ack.uplink_key, datagram(ack.address(version), FAR[version], ttl=1))
        mag.receive_down()
    mag.follow(ack, handoff=5, change=asked)
    mag.follow(mag.attach(apn="only4"), handoff=4, lifetime=0)
    mag.ask(apn="nowhere")
    mag.exchange(mh.encode(mh.BU, struct.pack("!HHH", 1, mh.A | mh.P, 100)))
    mag.ask(flags=mh.A)
    mag.heartbeat()
    mag.exchange(mh.encode(99, bytes(2)))
    errors = Wire.at_mags(lab)
    mag.send_up(ack.uplink_key ^ 0x40000000, datagram(ack.ipv4, FAR[4]))
    errors.expect(is_error)
    new = Mag(lab, MAG_B[6])
    new.send(b"\6" + update()[1:])
    new.follow(ack, handoff=3, change=asked)
    [session] = gateway.sessions()
    gateway.call("session.delete", all=True)
    new.receive()

    expected = {
        "mip6.mnid.identifier": NAI, "mip6.ss.identifier": FULL_APN, "mip6.hi": "1",
        "mip6.att": "8", "mip6.gre_key": str(ack.uplink_key), "mip6.ipv4ha.ha": ack.ipv4,
        "mip6.ipv4dra.dra": "100.64.0.1", "mip6.nemo.mnp.mnp": ack.address(6),
        "mip6.lila_lla": "fe80::1", "mip6.3gpp.chg_id": str(session["charging_id"]),
        "mip6.3gpp.pdn_conn_id": "5", "gsm_a.gm.sm.pco.dns.ipv4": "198.51.100.53",
        "gsm_a.gm.sm.pco.dns.ipv6": "2001:db8:6::53", "gsm_a.gm.sm.pco.ipv4_link_mtu_size": "1400"}
    packets = tshark(access.drain(), lab.folder / "access.pcap", *expected, "mip6.mhtype",
                     "mip6.ba.status", "mip6.rc", "mip6.3gpp.pdn_type", "gre.key", "icmp.type",
                     "icmpv6.type", "_ws.expert.message", "_ws.expert.severity", "_ws.malformed")

    def values(field: str) -> list[str]:
        return [packet[field][0] for packet in packets if field in packet]

    # tshark dislikes the empty identifier that RFC 5213 5.3.1 demands with status 160, and the
    # bad message that a Parameter Problem quotes. Notes, such as on a quoted TTL of 1, are fine.
    assert [packet["_ws.expert.message"] for packet in packets
            if packet.get("icmpv6.type") != ["4"]
            and max(map(int, packet.get("_ws.expert.severity", [0]))) >= WARNING] == [
        ["Mobile Node Identifier (with option length = 1 byte; should be >= 2)"]]
    assert values("_ws.malformed") == []
    first = next(packet for packet in packets if "mip6.ba.status" in packet)
    assert {field: first[field][0] for field in expected} == expected
    assert values("mip6.ba.status") == ["0", "0", "0", "0", "151", "160", "131", "0"]
    assert {"6", "7", "13", "16"} <= set(values("mip6.mhtype"))
    assert (values("mip6.rc"), values("mip6.3gpp.pdn_type")) == (["1"], ["1"])
    assert values("gre.key").count("0x00001234") == 4
    assert "11" in values("icmp.type") and {"3", "4"} <= set(values("icmpv6.type"))


def guest_script(folder: Path, tunnels: list[tuple[int, str, dict]]) -> str:
    lines = ["#!/bin/sh", "export PATH=/usr/sbin:/usr/bin:/sbin:/bin",
             "mount -t proc proc /proc", f"mount -t tmpfs tmpfs {folder}/modules",
             f"mkdir {folder}/modules/lib",
             f"ln -s /usr/lib/uml/modules {folder}/modules/lib/modules",
             f"modprobe -d {folder}/modules -a ipv6 ip_gre ip6_gre",
             "echo 0 >/proc/sys/net/ipv6/conf/vec0/accept_dad", "ip link set vec0 up",
             f"ip address add {GUEST[4]}/24 dev vec0", f"ip address add {GUEST[6]}/64 dev vec0"]
    for outer, options, session in tunnels:
        lines += [f"ip link add ue type {'gre' if outer == 4 else 'ip6gre'} local {GUEST[outer]} "
                  f"remote {LMA[outer]} ikey {session['downlink_key']} "
                  f"okey {session['uplink_key']} {options}", "ip link set ue mtu 1400 up",
                  f"ip address add {session['ipv4']} dev ue",
                  f"ip address add {session['ipv6_prefix'].replace('/', '5/')} dev ue nodad",
                  f"ip route add {ROUTER[4]} dev ue", f"ip route add {ROUTER[6]} dev ue"]
        lines += [f"echo fetched $(curl -sS -m 20 'http://{host}/file' | sha256sum)"
                  for host in (ROUTER[4], f"[{ROUTER[6]}]")]
        lines += [f"ping -q -c1 -w10 {host} && echo pinged" for host in ROUTER.values()]
        lines.append("ip link del ue")
    return "\n".join([*lines, "echo the guest is done", "sleep 60", ""])


def test_linux_is_the_far_end_of_the_tunnel(lab: Lab, gateway: Gateway) -> None:
    content = os.urandom(2 << 20)
    serve_file(lab, content)
    lab.mags.ip("tuntap add tap0 mode tap", "link add br0 up type bridge mcast_snooping 0",
                "link set tap0 master br0 up", "link set eth0 master br0")
    tunnels = [(outer, options, gateway.call(
        "session.create", nai=f"{outer}{options}", apn="internet", peer=GUEST[outer],
        downlink_key=outer + len(options))) for outer in (4, 6) for options in ("", "ocsum oseq")]
    (lab.folder / "modules").mkdir()
    init = lab.folder / "init"
    init.write_text(guest_script(lab.folder, tunnels))
    init.chmod(0o755)

    guest = lab.mags.start(
        "env", "TMPDIR=/dev/shm", "linux.uml", "mem=256M", "root=/dev/root", "rootfstype=hostfs",
        "rootflags=/", "ro", f"init={init}", "con=null", "con0=null,fd:1", "quiet",
        f"uml_dir={lab.folder}", "vec0:transport=tap,ifname=tap0")
    guest.await_output("the guest is done")

    assert guest.output().count(f"fetched {hashlib.sha256(content).hexdigest()}") == 8, \
        guest.output()
    assert guest.output().count("pinged") == 8
    assert all(session["downlink_bytes"] > 2 * len(content) for session in gateway.sessions())
    assert not {"bad_gre_header", "bad_gre_checksum", "bad_ip_header"} & set(gateway.drops())
