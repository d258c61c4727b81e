"""A wrong config through the shipped programs. tests/unit/test_config.c has each mistake."""
import codecs
from typing import Callable

import pytest

from lab import ROOT, Lab, program, run

EXAMPLE = (ROOT / "config" / "kedge.yaml").read_text().replace("workers: [1]", "workers: [0]")
BOTH = pytest.mark.parametrize("name", ["kedge-control", "kedge-dataplane"])


def line_of(text: str, part: str) -> int:
    return text[:text.index(part)].count("\n") + 1


@BOTH
@pytest.mark.parametrize("encode", [
    str.encode, lambda text: codecs.BOM_UTF8 + text.encode(),
    lambda text: text.replace("\n", "\r\n").encode(), lambda text: text.encode("utf-16"),
    lambda text: codecs.BOM_UTF16_BE + text.replace("\n", "\r\n").encode("utf-16-be"),
    lambda text: text.encode("utf-16-le")],
    ids=["plain", "bom", "crlf", "utf-16", "utf-16-be-crlf", "utf-16-no-bom"])
def test_any_encoding_reads_the_same(lab: Lab, name: str, encode: Callable) -> None:
    file, run = lab.folder / "kedge.yaml", lab.gateway.host.run
    file.write_bytes(encode(EXAMPLE))
    assert run(program(name), "--check", "-c", file).stdout == f"{file}: valid\n"
    file.write_bytes(encode(EXAMPLE.replace("mtu: 1400", "mtu: große")))
    failed = run(program(name), "--check", "-c", file, check=False)
    assert (failed.returncode, failed.stderr) == (1, (
        f"{name}: error: {file}:{line_of(EXAMPLE, 'mtu: 1400')}: apns[0].mtu: "
        'expected a number from 576 to 9000, got "große"\n'))


def start_with(lab: Lab, name: str, old: str, new: str) -> str:
    """The daemon must refuse the changed example, name the line, and leave the links alone."""
    file = lab.folder / "wrong.yaml"
    text = EXAMPLE.replace(old, new)
    file.write_text(text.replace("/run/kedge", f"{lab.folder}/run")
                    .replace("/var/lib/kedge", f"{lab.folder}/state"))
    failed = lab.gateway.host.run(program(name), "-c", file, check=False)
    line = line_of(text, new.splitlines()[-1])
    assert failed.returncode == 1 and f"{file}:{line}: " in failed.stderr
    links = lab.gateway.host.ip("link show")
    assert links.count("link/") == 3 and "NOARP" not in links and "PROMISC" not in links
    return failed.stderr


@BOTH
@pytest.mark.parametrize("old, new, complaint", [
    ("  poll: adaptive", "  pol: adaptive", "dataplane.pol: unknown key; expected one of main_cpu"),
    ("100.64.0.0/16,", "100.64.0.0/16, 100.64.8.0/24,",
     "apns[0].pools[1]: expected a pool that does not overlap 100.64.0.0/16")])
def test_a_wrong_file_touches_nothing(lab: Lab, name: str, old: str, new: str,
                                      complaint: str) -> None:
    assert complaint in start_with(lab, name, old, new)
    assert [path.name for path in lab.folder.iterdir()] == ["wrong.yaml"]


@pytest.mark.parametrize("old, new, complaint", [
    ("iface=sgi-wire", "iface=absent0", 'interfaces[1].device: expected iface= to name a network '
                                        'interface of this host, and there is no "absent0"'),
    ("net_af_packet1,iface=sgi-wire", "'0000:fe:1f.7'", "expected a PCI device of this host"),
    ("net_af_packet1,iface=sgi-wire", "net_no_such0", "interfaces[1].device: expected a PCI"),
    ("1,iface=sgi-wire", "1,iface=s5-wire", "expected a device other than that of interface s5"),
    ("name: s5 ", "name: lo ", "interfaces[0].name: expected a name that is free"),
    ("main_cpu: 0", "main_cpu: 1000", "dataplane.main_cpu: expected a CPU of this host")])
def test_what_the_host_lacks(lab: Lab, old: str, new: str, complaint: str) -> None:
    assert complaint in start_with(lab, "kedge-dataplane", old, new)


@pytest.mark.parametrize("address", ["2001:db8:77::1/64", "10.7.0.1/24 label sgi-wire:0"])
def test_an_interface_that_is_in_use_is_left_alone(lab: Lab, address: str) -> None:
    lab.gateway.host.ip(f"address add {address} dev sgi-wire")
    assert "has an IP address" in start_with(lab, "kedge-dataplane", "sgi-wire", "sgi-wire")


def test_af_xdp_takes_no_jumbo_frames(lab: Lab) -> None:
    assert "interfaces[1].mtu: expected at most 1920" in start_with(
        lab, "kedge-dataplane", "net_af_packet1,iface=sgi-wire\n    mtu: 1500",
        "net_af_xdp1,iface=sgi-wire\n    mtu: 9000")


def test_only_the_data_planes_check_looks_at_the_host(lab: Lab) -> None:
    words = ["--check", "-c", ROOT / "config" / "kedge.yaml"]
    lab.pdn.run(program("kedge-control"), *words)
    failed = lab.pdn.run(program("kedge-dataplane"), *words, check=False)
    assert failed.returncode == 1 and 'there is no "s5-wire"' in failed.stderr


@BOTH
def test_command_line(name: str) -> None:
    assert "--check" in run(program(name), "--help").stdout
    assert run(program(name), check=False).returncode == 2
    missing = run(program(name), "-c", "/nonexistent.yaml", check=False)
    assert missing.returncode == 1 and "/nonexistent.yaml: No such file" in missing.stderr


def test_other_dpdk_devices(lab: Lab) -> None:
    access, pdn = lab.gateway.config["interfaces"]
    access["device"] = f"net_memif0,role=server,socket-abstract=no,socket={lab.folder}/memif"
    pdn["device"] = "net_tap0,iface=far-side"
    del pdn["gateways"]
    lab.gateway.start()
    assert set(lab.gateway.call("stats.show")["interfaces"]) == {"s5", "sgi"}
    lab.gateway.host.ip(f"link set far-side netns {lab.pdn.netns}")
    lab.pdn.ip("link del eth0", "link set far-side address 02:00:00:00:01:07 up",
               "address add 198.51.100.2/24 dev far-side")
    lab.pdn.run("ping", "-c1", "-w15", "198.51.100.1")
