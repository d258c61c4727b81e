"""The Mobility Header, written from the RFCs and TS 29.275. It shares nothing with the product."""
import ipaddress
import struct
import time
from dataclasses import dataclass
from typing import Optional

BU, BA, BE, HEARTBEAT, REVOCATION = 5, 6, 7, 13, 16
A, P, F, T = 0x8000, 0x0200, 0x0100, 0x0080

ALTERNATE_COA, MN_ID, VENDOR, APN, PREFIX, HANDOFF, ACCESS_TYPE = 3, 8, 19, 20, 22, 23, 24
LINK_LAYER_ID, LINK_LOCAL, TIMESTAMP, RESTART_COUNTER, GRE_KEY = 25, 26, 27, 28, 33
IPV4_REQUEST, IPV4_REPLY, IPV4_ROUTER, ACCESS_NETWORK = 36, 37, 38, 52
# 3GPP elements are keyed by 1000 plus their sub-type.
PCO, ERROR_CODE, PGW_ADDRESS, DHCPV4, PDN_TYPE, CHARGING_ID = 1001, 1002, 1003, 1004, 1006, 1007
SELECTION_MODE, CHARGING_CHARACTERISTICS, MEI, MSISDN = 1008, 1010, 1011, 1012
SERVING_NETWORK, APN_RESTRICTION, MAX_APN_RESTRICTION, UNAUTHENTICATED_IMSI = 1013, 1014, 1015, 1016
CONNECTION_ID, SIGNALLING_PRIORITY, ADDITIONAL_PCO = 1017, 1019, 1020

ALIGNMENT = {ALTERNATE_COA: (8, 6), VENDOR: (4, 2), PREFIX: (8, 4), LINK_LOCAL: (8, 6),
             TIMESTAMP: (8, 2), RESTART_COUNTER: (4, 2), GRE_KEY: (4, 0), IPV4_REQUEST: (4, 0),
             IPV4_REPLY: (4, 0), IPV4_ROUTER: (4, 0)}
FIXED_PART = {BA: "!BBHH", BE: "!BB16s", HEARTBEAT: "!HI", REVOCATION: "!BBHH"}
VENDOR_3GPP = struct.pack("!I", 10415)


def labels(apn: str) -> bytes:
    return b"".join(bytes([len(label)]) + label.encode() for label in apn.split("."))


def timestamp(offset: float = 0) -> bytes:
    return struct.pack("!Q", int((time.time() + offset) * 65536))


def packed(address: str) -> bytes:
    return ipaddress.ip_address(address).packed


def padding(length: int, multiple: int, offset: int) -> bytes:
    gap = (offset - length) % multiple
    return bytes(gap) if gap < 2 else bytes([1, gap - 2]) + bytes(gap - 2)


def encode(kind: int, fixed: bytes, options: list[tuple[int, bytes]] = []) -> bytes:
    message = bytes([59, 0, kind, 0, 0, 0]) + fixed
    for option, data in options:
        if option > 1000:
            option, data = VENDOR, VENDOR_3GPP + bytes([option - 1000, 0]) + data
        message += padding(len(message), *ALIGNMENT.get(option, (1, 0)))
        message += bytes([option, len(data)]) + data
    message += padding(len(message), 8, 0)
    return message[:1] + bytes([len(message) // 8 - 1]) + message[2:]


@dataclass
class Message:
    kind: int
    fixed: tuple
    options: dict[int, bytes]

    @classmethod
    def decode(cls, data: bytes) -> "Message":
        """As strict as the RFCs are with a sender: length, alignment, and no option twice."""
        assert data[0] == 59 and len(data) == (data[1] + 1) * 8 and data[3] == 0
        layout = FIXED_PART[data[2]]
        at, options, fragments = 6 + struct.calcsize(layout), {}, b""
        while at < len(data):
            option = data[at]
            if option == 0:
                at += 1
                continue
            value = data[at + 2:at + 2 + data[at + 1]]
            multiple, offset = ALIGNMENT.get(option, (1, 0))
            assert at % multiple == offset and len(value) == data[at + 1], f"option {option}"
            at += 2 + len(value)
            if option == VENDOR:
                assert value[:4] == VENDOR_3GPP and value[5] in (0, 1)
                option, more, value = 1000 + value[4], value[5], fragments + value[6:]
                fragments = value if more else b""
                if more:
                    continue
            if option != 1:
                assert option not in options
                options[option] = value
        return cls(data[2], struct.unpack_from(layout, data, 6), options)


class Ack(Message):
    status = property(lambda self: self.fixed[0])
    flags = property(lambda self: self.fixed[1])
    sequence = property(lambda self: self.fixed[2])
    lifetime = property(lambda self: self.fixed[3] * 4)
    cause = property(lambda self: self.options[ERROR_CODE][0])
    uplink_key = property(lambda self: int.from_bytes(self.options[GRE_KEY][2:], "big"))

    @property
    def ipv4(self) -> Optional[str]:
        reply = self.options.get(IPV4_REPLY)
        return reply and str(ipaddress.IPv4Address(reply[2:]))

    @property
    def prefix(self) -> Optional[str]:
        option = self.options.get(PREFIX)
        return option and str(ipaddress.IPv6Network((option[2:], option[1]), strict=False))

    def address(self, version: int) -> str:
        return self.ipv4 if version == 4 else str(ipaddress.IPv6Address(self.options[PREFIX][2:]))
