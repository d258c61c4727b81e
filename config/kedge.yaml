# One file for kedge-dataplane and kedge-control. docs/configuration.md has every key.

runtime_dir: /run/kedge # holds control.sock
state_dir: /var/lib/kedge # holds the restart counter

dataplane:
  main_cpu: 0
  workers: [1] # CPU numbers; a small machine may repeat main_cpu
  max_sessions: 100000
  poll: adaptive # busy: never sleep, for a core that is the worker's alone
  eal: [] # further arguments for DPDK

interfaces:
  # Towards the MAGs: signalling and tunnels.
  - name: s5 # also the name of its TAP in Linux
    role: access
    device: net_af_packet0,iface=s5-wire # or a PCI address, such as "0000:3b:00.0"
    addresses: [192.0.2.1/24, "2001:db8:5::1/64"]

  # Towards the PDN, whose router must send the pools to these addresses.
  - name: sgi
    role: pdn
    device: net_af_packet1,iface=sgi-wire
    mtu: 1500
    addresses: [198.51.100.1/24, "2001:db8:6::1/64"]
    gateways: [198.51.100.2, "2001:db8:6::2"]

lma:
  peers: [192.0.2.0/24, "2001:db8:5::/64"] # who may signal and tunnel; nobody else

apns:
  - name: internet
    interface: sgi
    pools: [100.64.0.0/16, "2001:db8:100::/40"]
    dns: [198.51.100.53, "2001:db8:6::53"]
    mtu: 1400 # what a UE is told
