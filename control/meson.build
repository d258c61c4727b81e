control_dependencies = [common, jansson, libsodium]
control_library = static_library(
  'control',
  files(
    'access/pco_answer.c',
    'api/rpc.c',
    'api/server.c',
    'api/session_create.c',
    'api/session_json.c',
    'api/session_select.c',
    'api/status.c',
    'link.c',
    'pmip6/acknowledgement.c',
    'pmip6/admission.c',
    'pmip6/checks.c',
    'pmip6/lma.c',
    'pmip6/registration.c',
    'pmip6/revocation.c',
    'pmip6/transport.c',
    'restart_counter.c',
    'session/apn.c',
    'session/entropy.c',
    'session/paths.c',
    'session/pool.c',
    'session/resources.c',
    'session/session.c',
    'session/slot_index.c',
    'session/table.c',
    'session/timers.c',
  ),
  implicit_include_directories: false,
  dependencies: control_dependencies,
)
control = declare_dependency(link_with: control_library, dependencies: control_dependencies)

executable(
  'kedge-control',
  'main.c',
  implicit_include_directories: false,
  dependencies: control,
  install: true,
)
