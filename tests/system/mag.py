"""The tests' own MAG, on Linux's sockets, which check UDP's and the Mobility Header's checksums."""
import ipaddress
import itertools
import socket
import struct
from typing import Any, Optional

from scapy.layers.inet import IP
from scapy.layers.inet6 import IPv6
from scapy.packet import Packet

import mobility as mh
from lab import LMA, Lab
from mobility import Ack, Message

NAI = "0001010000000001@nai.epc.mnc001.mcc001.3gppnetwork.org"
FULL_APN = "internet.mnc001.mcc001.gprs"
ETHERTYPE = {4: 0x0800, 6: 0x86DD}
sequences = itertools.count(1)


def update(*, nai: str | bytes = NAI, apn: str = FULL_APN, ipv4: Optional[str] = "0.0.0.0",
           prefix: Optional[str] = "::/0", handoff: int = 1, key: int = 0x1234,
           lifetime: int = 3600, flags: int = mh.A | mh.P, sequence: Optional[int] = None,
           change: dict[int, Optional[bytes]] = {}, extra: list = []) -> bytes:
    """A PBU by the tables of TS 29.275. `change` replaces options, or with None leaves them out."""
    options = {
        mh.MN_ID: b"\1" + (nai if isinstance(nai, bytes) else nai.encode()),
        mh.HANDOFF: bytes([0, handoff]),
        mh.ACCESS_TYPE: bytes([0, 8]),
        mh.TIMESTAMP: mh.timestamp(),
        mh.APN: mh.labels(apn),
    }
    if lifetime:
        options[mh.GRE_KEY] = struct.pack("!HI", 0, key)
    if prefix:
        network = ipaddress.IPv6Network(prefix)
        options[mh.PREFIX] = bytes([0, network.prefixlen]) + network.network_address.packed
    if prefix and lifetime:
        options[mh.LINK_LOCAL] = bytes(16)
    if ipv4:
        options[mh.IPV4_REQUEST] = bytes([0 if ipv4 == "0.0.0.0" else 0x80, 0]) + mh.packed(ipv4)
    options.update(change)
    sequence = next(sequences) % 65536 if sequence is None else sequence
    return mh.encode(mh.BU, struct.pack("!HHH", sequence, flags, lifetime // 4),
                     [pair for pair in options.items() if pair[1] is not None] + extra)


class Mag:
    def __init__(self, lab: Lab, address: str) -> None:
        self.address = address
        self.version = ipaddress.ip_address(address).version
        self.lma = LMA[self.version]
        family = socket.AF_INET if self.version == 4 else socket.AF_INET6
        self.signalling = (lab.mags.socket(family, socket.SOCK_DGRAM) if self.version == 4
                           else lab.mags.socket(family, socket.SOCK_RAW, 135))
        self.tunnel = lab.mags.socket(family, socket.SOCK_RAW, socket.IPPROTO_GRE)
        self.signalling.bind((address, 0))
        self.tunnel.bind((address, 0))

    def send(self, message: bytes) -> None:
        self.signalling.sendto(message, (self.lma, 5436 if self.version == 4 else 0))

    def receive(self) -> Message:
        """The next message, other than the heartbeats that the LMA sends of its own accord."""
        while (message := self.receive_any()).kind == mh.HEARTBEAT and message.fixed[0] != 1:
            pass
        return message

    def receive_any(self) -> Message:
        data, sender = self.signalling.recvfrom(4096)
        assert sender[0] == self.lma
        if self.version == 4:
            assert sender[1] == 5436 and data[4:6] == bytes(2)  # RFC 5844 4.1.3.2
        return (Ack if data[2] == mh.BA else Message).decode(data)

    def exchange(self, message: bytes) -> Message:
        self.send(message)
        return self.receive()

    def ask(self, **fields: Any) -> Ack:
        ack = self.exchange(update(**fields))
        assert isinstance(ack, Ack)
        return ack

    def attach(self, **fields: Any) -> Ack:
        ack = self.ask(**fields)
        assert ack.status == 0
        return ack

    def follow(self, ack: Ack, **fields: Any) -> Ack:
        """An update about the connection that `ack` granted."""
        return self.ask(**{"nai": ack.options[mh.MN_ID][1:], "ipv4": ack.ipv4,
                           "prefix": ack.prefix, **fields,
                           "change": {mh.APN: ack.options[mh.APN], **fields.get("change", {})}})

    def heartbeat(self) -> int:
        """Returns the restart counter. Its answer being the next shows that no other has come."""
        number = 0x10000 + next(sequences)
        answer = self.exchange(mh.encode(mh.HEARTBEAT, struct.pack("!HI", 0, number)))
        assert (answer.kind, answer.fixed) == (mh.HEARTBEAT, (1, number))
        return int.from_bytes(answer.options[mh.RESTART_COUNTER], "big")

    def send_up(self, key: int, packet: Packet) -> None:
        header = struct.pack("!HHI", 0x2000, ETHERTYPE[packet.version], key)
        self.tunnel.sendto(header + bytes(packet), (self.lma, 0))

    def receive_down(self) -> tuple[int, Packet]:
        data, sender = self.tunnel.recvfrom(65536)
        data = data[20:] if self.version == 4 else data
        flags, kind, key = struct.unpack_from("!HHI", data)
        assert sender[0] == self.lma and flags == 0x2000 and kind == ETHERTYPE[data[8] >> 4]
        return key, (IP if kind == ETHERTYPE[4] else IPv6)(data[8:])
