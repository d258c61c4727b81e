"""The information elements of TS 29.275 clause 12, and the APN's policies that go by them."""
import struct

import pytest

import mobility as mh
from lab import MAG_A, MAG_B, Gateway, Lab, RpcError
from mag import Mag, update
from test_judges import tshark
from traffic import Wire, check_tunnel

ELEMENTS = {
    mh.SELECTION_MODE: b"\xff", mh.CHARGING_CHARACTERISTICS: b"\x08\x00",
    mh.MEI: bytes.fromhex("53486007123456f7"), mh.MSISDN: bytes.fromhex("5155052143f5"),
    mh.SERVING_NETWORK: bytes.fromhex("62f210"), mh.MAX_APN_RESTRICTION: b"\2",
    mh.SIGNALLING_PRIORITY: b"\1", mh.PGW_ADDRESS: mh.packed("2001:db8:5::1"),
    mh.ACCESS_NETWORK: b"\3\2\1x" + b"\1\x0c\x80\4cafe\5ap\xff01"}
SHOWN = {
    "selection_mode": 2, "charging_characteristics": 2048, "mei": "358406702143657",
    "msisdn": "15555012345", "serving_network": "262-01", "max_apn_restriction": 2,
    "low_priority": True, "pgw_address": "2001:db8:5::1",
    "access_network": {"name": "cafe", "access_point": "ap\\xff01"}}
IPCP_REQUEST = bytes.fromhex("01 2a 0016 0306 00000000 8106 00000000 8306 00000000")


def container(identifier: int, contents: bytes = b"") -> bytes:
    return struct.pack("!HB", identifier, len(contents)) + contents


def pco(*containers: bytes) -> bytes:
    return b"\x80" + b"".join(containers)


def start_with(lab: Lab, **policy: object) -> Mag:
    lab.gateway.config["apns"][0].update(policy)
    lab.gateway.start()
    return Mag(lab, MAG_A[4])


def shown(gateway: Gateway) -> dict:
    [session] = gateway.sessions()
    return {field: session[field] for field in SHOWN}


def test_elements_are_kept_and_those_of_the_access_end_with_it(lab: Lab, mag4: Mag) -> None:
    ack = mag4.attach(change=ELEMENTS, extra=[(mh.MSISDN, b"\x11")])
    assert shown(lab.gateway) == SHOWN
    assert "cafe" in lab.gateway.ctl("--json", "session", "list").stdout

    mag4.follow(ack, handoff=5, change={mh.SERVING_NETWORK: bytes.fromhex("130062")})
    assert shown(lab.gateway) == SHOWN | {"serving_network": "310-260"}
    Mag(lab, MAG_B[4]).follow(ack, handoff=2, change={mh.ACCESS_TYPE: b"\0\4"})
    assert shown(lab.gateway) == SHOWN | dict.fromkeys(["serving_network", "pgw_address",
                                                        "access_network"])
    assert lab.gateway.sessions()[0]["access_type"] == 4


def test_a_malformed_optional_element_is_left_out(gateway: Gateway, mag4: Mag) -> None:
    mag4.attach(nai="123@example.org", change={
        **dict.fromkeys(ELEMENTS, b""), mh.MEI: b"\x21", mh.PGW_ADDRESS: bytes(7),
        mh.ACCESS_NETWORK: b"\1\3\x80\x09x"})
    assert not any(shown(gateway).values()) and gateway.sessions()[0]["imsi"] is None


@pytest.mark.parametrize("option", [mh.PCO, mh.ADDITIONAL_PCO])
def test_pcscf_and_ipcp(lab: Lab, option: int) -> None:
    mag = start_with(lab, dns=["2001:db8:6::53", "198.51.100.53", "198.51.100.54"],
                     pcscf=["198.51.100.60", "2001:db8:6::60"])
    ack = mag.attach(change={option: pco(container(0x8021, IPCP_REQUEST), container(0x0001))})
    assert {mh.PCO, mh.ADDITIONAL_PCO} & set(ack.options) == {option}
    assert ack.options[option] == pco(
        container(0x8021, bytes.fromhex("03 2a 0010 8106 c6336435 8306 c6336436")),
        container(0x0001, mh.packed("2001:db8:6::60")))

    for ipcp in (IPCP_REQUEST[:-7], b"\2" + IPCP_REQUEST[1:], IPCP_REQUEST[:4] + bytes(18), b""):
        asked = pco(container(0x8021, ipcp), container(0x000C))
        assert mag.attach(change={option: asked}).options[option] == pco(
            container(0x000C, mh.packed("198.51.100.60")))


def test_long_elements_are_joined_and_split(lab: Lab) -> None:
    servers = [f"2001:db8:6::{number}" for number in range(100, 116)]
    mag = start_with(lab, pcscf=servers)
    # The request for P-CSCFs straddles two fragments.
    asked = pco(container(0xFF00, bytes(243)), container(0x0001))
    fragments = [(mh.VENDOR, mh.VENDOR_3GPP + b"\1\1" + asked[:248]), (mh.PCO, asked[248:])]
    assert mag.exchange(update(extra=fragments)).options[mh.PCO] == pco(
        *(container(0x0001, mh.packed(server)) for server in servers[:13]))

    # An answer of more than 248 octets needs two options.
    lab.gateway.stop()
    mag = start_with(lab, pcscf=servers[:11] + ["198.51.100.60", "198.51.100.61"],
                     dns=["198.51.100.53", "198.51.100.54", "198.51.100.55"])
    answer = mag.attach(change={mh.PCO: pco(*map(container, (1, 0x0C, 0x0D, 0x10)))})
    assert len(answer.options[mh.PCO]) == 250


def test_apn_restriction(lab: Lab) -> None:
    for apn, restriction in zip(lab.gateway.config["apns"], (1, 2, 3, 4)):
        apn["restriction"] = restriction
    mag = start_with(lab)
    admitted = {0: [1, 2, 3, 4], 1: [1, 2, 3], 2: [1, 2], 3: [1], 4: []}  # TS 29.274 8.57
    for held, allowed in admitted.items():
        for restriction, apn in enumerate(["internet", "tiny", "only4", "only6"], 1):
            ack = mag.ask(nai=f"ue{held}", apn=apn, change={mh.MAX_APN_RESTRICTION: bytes([held])})
            if restriction in allowed:
                assert (ack.status, ack.options[mh.APN_RESTRICTION]) == (0, bytes([restriction]))
            else:
                assert (ack.status, ack.cause) == (129, 104)


def test_only_an_emergency_apn_takes_the_unauthenticated(lab: Lab) -> None:
    mag = start_with(lab, emergency=True, restriction=1)
    caller = {"nai": "imei358406702143657@sos.invalid",
              "change": {mh.UNAUTHENTICATED_IMSI: bytes.fromhex("00010100000000f9"),
                         mh.MAX_APN_RESTRICTION: b"\4"}}
    for fields in ({"nai": caller["nai"]}, {"change": caller["change"]}):
        refused = mag.ask(apn="tiny", **fields)
        assert (refused.status, refused.cause) == (151, 92)
    check_tunnel(mag, Wire.at_pdn(lab), mag.attach(**caller))
    [session] = lab.gateway.sessions()
    assert (session["imsi"], session["unauthenticated_imsi"]) == (None, "001010000000009")


def test_an_apns_limit_on_sessions(lab: Lab) -> None:
    mag = start_with(lab, max_sessions=2)
    first, _ = mag.attach(nai="first"), mag.attach(nai="second")
    refused = mag.ask()
    assert (refused.status, refused.cause) == (130, 113)
    with pytest.raises(RpcError, match="APN's max_sessions"):
        lab.gateway.call("session.create", nai="x", apn="internet", peer=MAG_A[4], downlink_key=1)
    mag.attach(apn="tiny")
    assert [mag.follow(first, handoff=5).status, mag.follow(first, lifetime=0).status] == [0, 0]
    mag.attach()


def test_deferred_ipv4_allocation(gateway: Gateway, mag: Mag, pdn: Wire) -> None:
    by_dhcp = {mh.PCO: pco(container(0x000B))}
    first = mag.attach(change=by_dhcp)
    assert first.ipv4 is None and mh.DHCPV4 in first.options and mh.PDN_TYPE not in first.options
    assert gateway.sessions()[0]["ipv4"] is None

    # Table 5.6.1.1-2 has no GRE key.
    later = mag.follow(first, handoff=5, ipv4="0.0.0.0", change={mh.GRE_KEY: None})
    assert (later.ipv4, later.prefix) == ("100.64.0.2", first.prefix)
    assert mh.IPV4_ROUTER in later.options and mh.DHCPV4 not in later.options
    check_tunnel(mag, pdn, later)

    alone = mag.attach(nai="ipv4 only", prefix=None, change=by_dhcp)
    assert alone.ipv4 and mh.DHCPV4 in alone.options


def test_tshark_reads_the_elements_as_we_do(lab: Lab) -> None:
    mag = start_with(lab, restriction=2, pcscf=["198.51.100.60"])
    sent, answered = Wire(lab.gateway.host, "", "", "s5-wire"), Wire.at_mags(lab)
    asked = pco(container(0x8021, IPCP_REQUEST), container(0x000C), container(0x000B))
    mag.attach(change={**ELEMENTS, mh.PCO: asked, mh.ADDITIONAL_PCO: pco(container(0x000D))})
    mag.ask(apn="nowhere")

    fields = ["mip6.mhtype", "mip6.3gpp.msisdn", "mip6.3gpp.mei", "mip6.3gpp.apn_rest", "e212.mcc",
              "ppp.identifier", "ipcp.opt.pri_dns_address", "gsm_a.gm.sm.pco.pcscf.ipv4",
              "mip6.3gpp.spec_pmipv6_err_code", "_ws.expert.message"]
    request, _, grant, rejection = [
        packet for packet in tshark(sent.drain() + answered.drain(), lab.folder / "pcap", *fields)
        if "mip6.mhtype" in packet]
    assert [request[field] for field in fields[1:3]] == [[SHOWN["msisdn"]], [SHOWN["mei"]]]
    assert request["e212.mcc"] == ["262"]
    assert grant.pop("_ws.expert.message") == ["Data (Not dissected yet)"]  # the DHCPv4 indication
    assert grant == {"mip6.mhtype": ["6"], "mip6.3gpp.apn_rest": ["2"], "ppp.identifier": ["42"],
                     "ipcp.opt.pri_dns_address": ["198.51.100.53"],
                     "gsm_a.gm.sm.pco.pcscf.ipv4": ["198.51.100.60"]}
    assert rejection == {"mip6.mhtype": ["6"], "mip6.3gpp.spec_pmipv6_err_code": ["78"]}
