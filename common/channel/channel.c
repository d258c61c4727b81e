#include "common/channel/channel.h"

#include <fcntl.h>
#include <sys/eventfd.h>
#include <sys/mman.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <unistd.h>

#include <rte_ring_elem.h>

#define CELL_SIZE sizeof(struct message_header) /* a message takes whole cells */
#define RING_CELLS (1U << 17)
#define RING_SIZE (sizeof(struct rte_ring) + RING_CELLS * CELL_SIZE)
#define MEMORY_SIZE (3 * RING_SIZE)

enum {
	FD_MEMORY,
	FD_WAKE_DATAPLANE,
	FD_WAKE_CONTROL,
	FD_COUNT,
};

/* Besides the version, what commands take for granted: slots, and interfaces by number. */
struct hello {
	uint32_t version; /* first in every version */
	uint32_t max_sessions;
	struct {
		char name[IFNAMSIZ];
		uint32_t role;
	} interfaces[CONFIG_MAX_INTERFACES];
};

union fd_carrier {
	struct cmsghdr header;
	char space[CMSG_SPACE(FD_COUNT * sizeof(int))];
};

static struct hello make_hello(const struct config *config)
{
	struct hello hello = {.version = CHANNEL_VERSION,
			      .max_sessions = config->dataplane.max_sessions};

	for (size_t i = 0; i < config->interface_count; i++) {
		memcpy(hello.interfaces[i].name, config->interfaces[i].name, IFNAMSIZ);
		hello.interfaces[i].role = config->interfaces[i].role;
	}
	return hello;
}

/* The eventfds are the channel's from here on, whether or not it succeeds. */
static bool map(struct channel *channel, const int fds[FD_COUNT])
{
	struct stat status;
	char *memory;

	*channel = (struct channel){.wake_dataplane = fds[FD_WAKE_DATAPLANE],
				    .wake_control = fds[FD_WAKE_CONTROL]};
	if (channel->wake_dataplane < 0 || channel->wake_control < 0 ||
	    fstat(fds[FD_MEMORY], &status) != 0 || (size_t)status.st_size != MEMORY_SIZE)
		return false;
	memory = mmap(NULL, MEMORY_SIZE, PROT_READ | PROT_WRITE, MAP_SHARED, fds[FD_MEMORY], 0);
	if (memory == MAP_FAILED)
		return false;
	channel->memory = memory;
	channel->commands = (void *)memory;
	channel->signalling = (void *)(memory + RING_SIZE);
	channel->reports = (void *)(memory + 2 * RING_SIZE);
	return true;
}

static bool init_ring(struct rte_ring *ring, const char *name)
{
	return rte_ring_init(ring, name, RING_CELLS, RING_F_SP_ENQ | RING_F_SC_DEQ) == 0;
}

static bool send_hello(int socket, struct hello hello, const int fds[FD_COUNT])
{
	union fd_carrier carrier = {.space = {0}};
	struct iovec data = {&hello, sizeof(hello)};
	struct msghdr header = {.msg_iov = &data,
				.msg_iovlen = 1,
				.msg_control = &carrier,
				.msg_controllen = sizeof(carrier)};

	carrier.header.cmsg_len = CMSG_LEN(FD_COUNT * sizeof(int));
	carrier.header.cmsg_level = SOL_SOCKET;
	carrier.header.cmsg_type = SCM_RIGHTS;
	memcpy(CMSG_DATA(&carrier.header), fds, FD_COUNT * sizeof(int));
	return sendmsg(socket, &header, MSG_NOSIGNAL) == sizeof(hello);
}

bool channel_offer(struct channel *channel, int socket, const struct config *config)
{
	int fds[FD_COUNT] = {
		[FD_MEMORY] = memfd_create("kedge-channel", MFD_CLOEXEC | MFD_ALLOW_SEALING),
		[FD_WAKE_DATAPLANE] = eventfd(0, EFD_CLOEXEC | EFD_NONBLOCK),
		[FD_WAKE_CONTROL] = eventfd(0, EFD_CLOEXEC | EFD_NONBLOCK),
	};
	bool sized = ftruncate(fds[FD_MEMORY], MEMORY_SIZE) == 0 &&
		     fcntl(fds[FD_MEMORY], F_ADD_SEALS, F_SEAL_SHRINK | F_SEAL_SEAL) == 0;
	bool offered = map(channel, fds) && sized && init_ring(channel->commands, "commands") &&
		       init_ring(channel->signalling, "signalling") &&
		       init_ring(channel->reports, "reports") &&
		       send_hello(socket, make_hello(config), fds);

	close(fds[FD_MEMORY]);
	if (!offered)
		channel_close(channel);
	return offered;
}

static const char *compare_hellos(const struct hello *theirs, const struct hello *ours)
{
	if (theirs->version != ours->version)
		return "its rings are of another version; run both programs from one release";
	if (theirs->max_sessions != ours->max_sessions)
		return "it runs with another dataplane.max_sessions; start both from one file";
	if (memcmp(theirs, ours, sizeof(*ours)) != 0)
		return "it runs with other interfaces; start both from one file";
	return NULL;
}

const char *channel_accept(struct channel *channel, int socket, const struct config *config)
{
	struct hello theirs = {0}, ours = make_hello(config);
	int fds[FD_COUNT] = {-1, -1, -1};
	union fd_carrier carrier = {.space = {0}};
	struct iovec data = {&theirs, sizeof(theirs)};
	struct msghdr header = {.msg_iov = &data,
				.msg_iovlen = 1,
				.msg_control = &carrier,
				.msg_controllen = CMSG_LEN(sizeof(fds))};
	const char *problem;

	if (recvmsg(socket, &header, MSG_CMSG_CLOEXEC) <= 0)
		return "it closed the connection";
	if (CMSG_FIRSTHDR(&header) != NULL && carrier.header.cmsg_type == SCM_RIGHTS)
		memcpy(fds, CMSG_DATA(&carrier.header), carrier.header.cmsg_len - CMSG_LEN(0));
	problem = compare_hellos(&theirs, &ours);
	if (!map(channel, fds) && problem == NULL)
		problem = "its rings cannot be mapped";
	close(fds[FD_MEMORY]);
	if (problem != NULL)
		channel_close(channel);
	return problem;
}

void channel_close(struct channel *channel)
{
	if (channel->memory != NULL)
		munmap(channel->memory, MEMORY_SIZE);
	close(channel->wake_dataplane);
	close(channel->wake_control);
	*channel = (struct channel){.wake_dataplane = -1, .wake_control = -1};
}

size_t channel_message_size(const struct message_header *header)
{
	return sizeof(*header) + roundup(header->len, CELL_SIZE);
}

size_t channel_room(const struct rte_ring *ring)
{
	return rte_ring_free_count(ring) * CELL_SIZE;
}

bool channel_put(struct rte_ring *ring, const struct message *message)
{
	unsigned int cells = (unsigned int)(channel_message_size(&message->header) / CELL_SIZE);

	return rte_ring_sp_enqueue_bulk_elem(ring, message, CELL_SIZE, cells, NULL) == cells;
}

enum channel_result channel_get(struct rte_ring *ring, struct message *out)
{
	unsigned int cells;

	if (rte_ring_sc_dequeue_bulk_elem(ring, &out->header, CELL_SIZE, 1, NULL) == 0)
		return CHANNEL_EMPTY;
	if (!message_header_valid(&out->header))
		return CHANNEL_BROKEN;
	/* The body was published together with its header. */
	cells = (unsigned int)(channel_message_size(&out->header) / CELL_SIZE) - 1;
	if (rte_ring_sc_dequeue_bulk_elem(ring, &out->packet, CELL_SIZE, cells, NULL) != cells)
		return CHANNEL_BROKEN;
	return CHANNEL_MESSAGE;
}
