/* Every reason for which either process drops a packet. docs/counters.md is tested against it. */
#pragma once

#define DROP_REASONS(X)                                                                         \
	X(RX_OVERFLOW, rx_overflow, "The port's receive queue was full, or no buffer was free") \
	X(BAD_FRAME, bad_frame, "Shorter than an Ethernet header, or spread over buffers")      \
	X(OTHER_MAC, other_mac, "Sent to another station's MAC address")                        \
	X(UNKNOWN_ETHERTYPE, unknown_ethertype, "Neither IPv4, IPv6 nor ARP")                   \
	X(BAD_IP_HEADER, bad_ip_header,                                                         \
	  "Wrong IP version or checksum, or the packet is cut short")                           \
	X(NOT_FOR_US, not_for_us, "On an access interface, to an address that is not ours")     \
	X(NOT_A_PEER, not_a_peer, "GRE or signalling from outside lma.peers")                   \
	X(FRAGMENT, fragment, "A fragment of a GRE or signalling packet")                       \
	X(BAD_GRE_HEADER, bad_gre_header, "Cut short, or a version or reserved bit is set")     \
	X(BAD_GRE_CHECKSUM, bad_gre_checksum, "The GRE checksum is present and wrong")          \
	X(NO_GRE_KEY, no_gre_key, "GRE without a key")                                          \
	X(UNKNOWN_KEY, unknown_key, "No session has this uplink key")                           \
	X(BAD_INNER_PACKET, bad_inner_packet, "What GRE carries is not a sound IP packet")      \
	X(SPOOFED_SOURCE, spoofed_source, "The inner source address is not the session's")      \
	X(BAD_DESTINATION, bad_destination,                                                     \
	  "Uplink to the gateway itself, or to a multicast or link-local address")              \
	X(NO_SESSION, no_session, "Downlink to an address that no session holds")               \
	X(TTL_EXPIRED, ttl_expired, "The TTL or hop limit ran out")                             \
	X(TOO_BIG, too_big, "Longer than the MTU of the tunnel or of the PDN interface")        \
	X(NO_ROUTE, no_route, "The outgoing interface has no route to the destination")         \
	X(NO_NEIGHBOR, no_neighbor, "The next hop's MAC address was not learnt in time")        \
	X(LINK_DOWN, link_down, "The Linux interface under the port is down or has no carrier") \
	X(TX_OVERFLOW, tx_overflow, "The port's transmit queue took no more")                   \
	X(LINUX_OVERFLOW, linux_overflow, "The queue to the interface's TAP was full")          \
	X(CONTROL_OVERFLOW, control_overflow, "The queue to the control process was full")      \
	X(CONTROL_DOWN, control_down, "Signalling came while no control process was attached")  \
	X(BAD_SIGNALLING_CHECKSUM, bad_signalling_checksum,                                     \
	  "The UDP or Mobility Header checksum is wrong or missing")                            \
	X(MALFORMED_SIGNALLING, malformed_signalling,                                           \
	  "A Mobility Header or one of its options cannot be read")                             \
	X(UNEXPECTED_SIGNALLING, unexpected_signalling,                                         \
	  "A message of an unknown type, or one that nothing here waits for")                   \
	X(STALE_DEREGISTRATION, stale_deregistration,                                           \
	  "A deregistration for no session, or from a MAG that it has left")

enum drop {
#define X(constant, name, meaning) DROP_##constant,
	DROP_REASONS(X)
#undef X
	DROPS,
};

struct drop_reason {
	const char *name;
	const char *meaning;
};

extern const struct drop_reason drop_reasons[DROPS];
