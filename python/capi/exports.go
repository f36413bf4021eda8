package main

/*
#include <stdint.h>
#include <stdlib.h>
*/
import "C"

import "unsafe"

// gokmeans_start begins the call that the JSON request describes, under an id of the caller's choice,
// and then does as gokmeans_wait. Pointers has the address of each of the request's arrays, which
// must stay valid until gokmeans_end.
//
//export gokmeans_start
func gokmeans_start(id C.int64_t, request *C.char, pointers *unsafe.Pointer) *C.char { //nolint:revive // a C name
	start(int64(id), []byte(C.GoString(request)), pointers)
	return gokmeans_wait(id)
}

// gokmeans_wait returns a JSON reply when the call is done, or sooner so that the caller can see to
// its signals. The reply is valid until the next wait or the end.
//
//export gokmeans_wait
func gokmeans_wait(id C.int64_t) *C.char { //nolint:revive // a C name
	c := find(int64(id))
	C.free(c.text)
	c.text = unsafe.Pointer(C.CString(string(c.wait())))
	return (*C.char)(c.text)
}

// gokmeans_read copies one of the reply's arrays.
//
//export gokmeans_read
func gokmeans_read(id C.int64_t, index C.int64_t, to unsafe.Pointer) { //nolint:revive // a C name
	find(int64(id)).outputs[index].copyTo(to)
}

// gokmeans_end cancels the call if it still runs, and returns once it has let go of the caller's memory.
//
//export gokmeans_end
func gokmeans_end(id C.int64_t) { //nolint:revive // a C name
	if c := end(int64(id)); c != nil {
		C.free(c.text)
	}
}

// gokmeans_release drops the object that the call of this id kept, if there is one.
//
//export gokmeans_release
func gokmeans_release(id C.int64_t) { //nolint:revive // a C name
	objects.Delete(int64(id))
}
