package core

import (
	"github.com/kmeans/kmeans/internal/data/rows"
	"github.com/kmeans/kmeans/internal/sys/memory"
)

// RoomForLabels refuses to return more labels than the cap has room for. sink names the way around that.
func RoomForLabels(data Data, m *rows.Matrix, sink string) error {
	if bytes := 4 * int64(m.N); m.Store != nil && !data.Lent() && bytes > m.Store.Heap()/2 {
		return BadOptions("the labels take %s, too much for a memory cap of %s: use %s", memory.Format(bytes), memory.Format(m.Store.Cap()), sink)
	}
	return nil
}

// HandOver passes labels to the sink if there is one, and otherwise returns them in memory that outlasts the call.
func HandOver(data Data, labels []int32, sink func(first int, labels []int32) error) ([]int32, error) {
	switch {
	case sink != nil:
		var own []int32 // a slice that is kept by mistake must not point into a file
		for first, part := range memory.Parts(labels) {
			own = append(own[:0], part...)
			if err := sink(first, own); err != nil {
				return nil, err
			}
		}
		return nil, nil
	case !memory.Mapped(labels):
		return labels, nil
	case data.Lent():
		memory.Keep(data.Unchecked().Store, labels)
		return labels, nil
	}
	own := make([]int32, len(labels))
	memory.Copy(own, labels)
	return own, nil
}
