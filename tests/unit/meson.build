cunit = dependency('cunit', required: get_option('unit_tests'))
if not cunit.found()
  subdir_done()
endif

# One program for each part, since the two daemons' parts are never linked together.
parts = [
  ['common', common, files('test_channel.c', 'test_config.c', 'test_net.c', 'test_wire.c')],
  ['control', control, files('test_lma.c', 'test_sessions.c', 'world.c')],
  ['dataplane', dataplane, files('test_forwarder.c') + bench_sources],
]
foreach part : parts
  program = executable(
    'test-' + part[0],
    ['main.c', part[2]],
    implicit_include_directories: false,
    dependencies: [cunit, part[1]],
  )
  test(part[0], program, timeout: 300)
endforeach
