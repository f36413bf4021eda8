package memory

import "golang.org/x/sys/unix"

// populate reads a file as it is mapped, which is quicker than a fault for every few pages.
const populate = unix.MAP_POPULATE
