package screen

import "github.com/kmeans/kmeans/internal/rows"

// Alone is Label that also says, where the bounds prove it, that no other center is as near to a row.
func (p *Predictor) Alone(m rows.Matrix, lo int, labels []int32, alone []bool) bool {
	clear(alone)
	if p.view == nil || !m.Plain() {
		return p.Label(m, lo, labels)
	}
	f := p.scratch.Get().(*predicting)
	f.matrix, f.Rows, f.Invalid = m, &f.matrix, false
	p.find(f, lo, labels)
	if len(f.Index) == len(labels) { // or they were found in parts
		for i := range alone {
			alone[i] = f.Upper[i] < f.Lower[i]
		}
	}
	valid := !f.Invalid
	f.matrix = rows.Matrix{}
	p.scratch.Put(f)
	return valid
}
