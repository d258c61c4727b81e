#include "control/session/entropy.h"

#include <sodium.h>

#include "common/log.h"

_Static_assert(crypto_shorthash_KEYBYTES == sizeof(((struct entropy *)0)->secret), "key size");
_Static_assert(crypto_shorthash_BYTES == sizeof(uint64_t), "hash size");

struct entropy entropy_from_system(void)
{
	struct entropy entropy = {0};

	if (sodium_init() < 0)
		log_fatal("cannot start libsodium");
	randombytes_buf(entropy.secret, sizeof(entropy.secret));
	return entropy;
}

uint64_t entropy_hash(const struct entropy *entropy, const void *data, size_t len)
{
	uint64_t hash;

	crypto_shorthash((unsigned char *)&hash, data, len, entropy->secret);
	return hash;
}

uint64_t entropy_draw(struct entropy *entropy)
{
	/* Peers see what is drawn, so it comes from another key than the hashes do. */
	struct entropy other = *entropy;

	other.secret[0] ^= 1;
	entropy->drawn++;
	return entropy_hash(&other, &entropy->drawn, sizeof(entropy->drawn));
}
