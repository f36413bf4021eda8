package simd

// This line cannot stand in native_arm64.go, which go generate skips on other machines.
//go:generate go run -C _asm ./neon ../kernels_arm64
