/* Linux's settings for one network interface. */
#pragma once

/*
 * Sets /proc/sys/net/AREA/INTERFACE/KEY, and returns its old value or -1 if it cannot. A value
 * of -1 changes nothing, so that what was returned can always be put back.
 */
int sysctl_swap(const char *area, const char *interface, const char *key, int value);
