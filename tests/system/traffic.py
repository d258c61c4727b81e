"""Frames on the gateway's two wires, made and read with scapy."""
import socket
from typing import Any, Callable

from scapy.layers.inet import IP, UDP
from scapy.layers.inet6 import IPv6
from scapy.layers.l2 import Ether
from scapy.packet import Packet, Raw

from lab import FAR, MAGS_MAC, ROUTER_MAC, S5_MAC, SGI_MAC, Host, Lab
from mag import Mag
from mobility import Ack

PORT = 7777


def header(src: str, dst: str, ttl: int = 64, **fields: Any) -> Packet:
    if ":" in src:
        return IPv6(src=src, dst=dst, hlim=ttl, **fields)
    return IP(src=src, dst=dst, ttl=ttl, **fields)


def datagram(src: str, dst: str, payload: bytes = b"payload", **fields: Any) -> Packet:
    return header(src, dst, **fields) / UDP(sport=PORT, dport=PORT) / Raw(payload)


def one_hop_later(packet: Packet) -> bytes:
    later = packet.copy()
    if later.version == 4:
        later.ttl -= 1
    else:
        later.hlim -= 1
    return bytes(later)


class Wire:
    """The far end of one of the gateway's links."""

    def __init__(self, host: Host, mac: str, gateway_mac: str, device: str = "eth0") -> None:
        self.mac, self.gateway_mac = mac, gateway_mac
        self.socket = host.socket(socket.AF_PACKET, socket.SOCK_RAW, 0)
        self.socket.bind((device, 0x0003))

    @classmethod
    def at_pdn(cls, lab: Lab) -> "Wire":
        return cls(lab.pdn, ROUTER_MAC, SGI_MAC)

    @classmethod
    def at_mags(cls, lab: Lab) -> "Wire":
        return cls(lab.mags, MAGS_MAC, S5_MAC)

    def frame(self, packet: Packet) -> bytes:
        return bytes(Ether(src=self.mac, dst=self.gateway_mac) / packet)

    def send(self, packet: Packet) -> None:
        self.socket.send(self.frame(packet))

    def expect(self, wanted: Callable[[Packet], Any]) -> Packet:
        """The next frame from the gateway that is wanted."""
        while True:
            data, address = self.socket.recvfrom(65536)
            if address[2] != socket.PACKET_OUTGOING and wanted(frame := Ether(data)):
                assert frame.src == self.gateway_mac
                return frame

    def expect_datagram(self) -> Packet:
        return self.expect(lambda frame: UDP in frame and frame[UDP].dport == PORT)

    def drain(self) -> list[bytes]:
        """The frames from the gateway that have come so far."""
        frames, timeout = [], self.socket.gettimeout()
        self.socket.setblocking(False)
        try:
            while True:
                data, address = self.socket.recvfrom(65536)
                if address[2] != socket.PACKET_OUTGOING:
                    frames.append(data)
        except BlockingIOError:
            return frames
        finally:
            self.socket.settimeout(timeout)


def check_uplink(mag: Mag, pdn: Wire, key: int, ue: str) -> None:
    packet = datagram(ue, FAR[6 if ":" in ue else 4], b"up")
    mag.send_up(key, packet)
    assert bytes(pdn.expect_datagram().payload) == one_hop_later(packet)


def check_downlink(mag: Mag, pdn: Wire, key: int, ue: str) -> None:
    packet = datagram(FAR[6 if ":" in ue else 4], ue, b"down")
    pdn.send(packet)
    got_key, got = mag.receive_down()
    assert (got_key, bytes(got)) == (key, one_hop_later(packet))


def check_tunnel(mag: Mag, pdn: Wire, ack: Ack, downlink_key: int = 0x1234) -> None:
    """Each family that the connection has gets through in both directions, unchanged."""
    for version in [4] * bool(ack.ipv4) + [6] * bool(ack.prefix):
        check_uplink(mag, pdn, ack.uplink_key, ack.address(version))
        check_downlink(mag, pdn, downlink_key, ack.address(version))
