project(
  'kedge', 'c',
  version: '0.1.0',
  license: 'BSD-3-Clause',
  meson_version: '>= 1.0',
  default_options: ['c_std=gnu11', 'warning_level=2', 'optimization=3', 'debug=true'],
)

add_project_arguments(
  '-D_GNU_SOURCE',
  '-DKEDGE_VERSION="@0@"'.format(meson.project_version()),
  '-Wshadow', '-Wformat=2', '-Wvla', '-Wmissing-prototypes', '-Wstrict-prototypes',
  # A callback has the parameters that its library gives it, whether or not it needs them.
  '-Wno-unused-parameter',
  '-fstack-protector-strong',
  language: 'c',
)

root = include_directories('.')
dpdk = dependency('libdpdk', version: '>= 22.11', include_type: 'system')
jansson = dependency('jansson')
libbpf = dependency('libbpf', version: '>= 0.7')
libevent = dependency('libevent_core')
libmnl = dependency('libmnl')
libsodium = dependency('libsodium')
libyaml = dependency('yaml-0.1')

subdir('common')
subdir('control')
subdir('dataplane')
subdir('tools')
subdir('tests/unit')

install_data('config/kedge.yaml', install_dir: get_option('datadir') / 'doc/kedge/examples')
