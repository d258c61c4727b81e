executable(
  'kedgectl',
  files('ctl/main.c', 'ctl/print.c'),
  dependencies: [common, jansson],
  install: true,
)

executable(
  'kedge-sim',
  files('sim/load.c', 'sim/mag.c', 'sim/main.c', 'sim/ue.c', 'sim/ue_link.c'),
  dependencies: [common, jansson],
  install: true,
)

# The unit tests use the benchmark's made-up network too.
bench_sources = files('bench/generator.c', 'bench/sample.c', 'bench/scenario.c')
executable(
  'kedge-bench',
  [bench_sources, 'bench/main.c'],
  dependencies: [dataplane, jansson],
  install: true,
)
