dataplane_dependencies = [common, libbpf]
dataplane_library = static_library(
  'dataplane',
  files(
    'eal.c',
    'fast/downlink.c',
    'fast/forwarder.c',
    'fast/uplink.c',
    'link/commands.c',
    'link/link.c',
    'memory.c',
    'port/device.c',
    'port/packet_sockets.c',
    'port/port.c',
    'port/unfinished.c',
    'port/wire.c',
    'slow/errors.c',
    'slow/input.c',
    'table/entries.c',
    'table/grace.c',
    'table/hash.c',
    'table/neighbors.c',
    'table/paths.c',
    'table/routes.c',
    'table/tables.c',
    'twin/mirror.c',
    'twin/resolver.c',
    'twin/route_dump.c',
    'twin/twins.c',
    'worker.c',
  ),
  implicit_include_directories: false,
  dependencies: dataplane_dependencies,
)
dataplane = declare_dependency(link_with: dataplane_library, dependencies: dataplane_dependencies)

executable(
  'kedge-dataplane',
  'main.c',
  implicit_include_directories: false,
  dependencies: dataplane,
  install: true,
)
