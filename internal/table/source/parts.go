package source

import "os"

// Split gives an input that stands for several files a part for each, unless it has them from an
// earlier reading. The parts share the room in memory by the sizes of their files.
func (in *Input) Split(paths []string) {
	if in.Parts != nil {
		return
	}
	sizes := make([]int64, len(paths))
	for k, path := range paths {
		if info, err := os.Stat(path); err == nil { // opening it reports the error
			sizes[k] = info.Size()
		}
		in.Size += sizes[k]
	}
	for _, size := range sizes {
		room := float64(in.Room) * float64(size+1) / float64(in.Size+1)
		part := &Input{Offered: in.Offered, Room: int64(room), Limit: in.Limit}
		in.Parts, in.Closers = append(in.Parts, part), append(in.Closers, part.Close)
	}
}

// Gather takes over what the parts know once they are open. If any is paged, the whole is.
func (in *Input) Gather() {
	for _, part := range in.Parts {
		in.Watched, in.Mapped = append(in.Watched, part.Watched...), in.Mapped || part.Mapped
		if part.Store != nil && in.Store == nil {
			in.Store = in.Offered.Child()
		}
	}
}

// passed is how far the latest streams have read, in all the parts.
func (in *Input) passed() int64 {
	n := in.done.Load()
	for _, part := range in.Parts {
		n += part.done.Load()
	}
	return n
}

// Rewind forgets how far the parts were read, before they are read again.
func (in *Input) Rewind() {
	for _, part := range in.Parts {
		part.done.Store(0)
	}
}
