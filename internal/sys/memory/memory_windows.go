package memory

import (
	"unsafe"

	"golang.org/x/sys/windows"
)

func adviseHuge([]byte) {}

var installed = windows.NewLazySystemDLL("kernel32.dll").NewProc("GetPhysicallyInstalledSystemMemory")

func systemLimit() int64 {
	var kilobytes int64
	if ok, _, _ := installed.Call(uintptr(unsafe.Pointer(&kilobytes))); ok == 0 {
		return assumed
	}
	return kilobytes << 10
}
