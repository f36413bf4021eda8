package simd

import "math"

// A record is one row: RecordHead words with these fields, and then a word a step. A step is one
// float32 column, or four int8 columns.
const (
	RecordBias   = iota
	RecordStep   // int8 only, like the fields below
	RecordLoss   // multiplies PanelNorm
	RecordNorm   // multiplies PanelLoss
	RecordOffset // an int32: minus Int8Offset times the sum of the row's bytes
	RecordSlack  // not read by the kernels
	RecordHead   = 8
)

// A panel is Lanes centers side by side: a vector for each of these fields, and then one a step.
const (
	PanelBias = iota * Lanes
	PanelStep
	PanelNorm
	PanelLoss
	PanelHead
)

const (
	// ScanRows is the number of rows that Scan takes at a time.
	ScanRows = 8
	// MaxPanels is the most panels in one Scan: a key has 8 bits for the slot.
	MaxPanels = 16
)

// Panels is a run of panels that are scanned together.
type Panels struct {
	Words []float32
	Count int // 1 to MaxPanels
	Steps int
	Int8  bool
}

// PanelSize is the number of words in a panel.
func PanelSize(steps int) int { return PanelHead + steps*Lanes }

// Scan scores the listed records against every slot of the panels. In float32 a score is
//
//	bias + bias + dot
//
// and in int8
//
//	bias + bias + loss·norm + norm·loss + step·step·dot.
//
// A key is a score with its slot in place of its last 8 bits. For the i-th listed record, keys[2i]
// and keys[2i+1] become its two lowest keys, except that negative keys may come in any order.
// Unless scores is empty it receives all the scores, record after record.
//
// The list is padded in place to a multiple of ScanRows, so it, keys and scores need that much room.
func Scan(keys, scores, records []float32, stride int, list []int32, p Panels) {
	if len(list) == 0 {
		return
	}
	for len(list)%ScanRows != 0 {
		list = list[:len(list)+1]
		list[len(list)-1] = list[0]
	}
	if len(scores) > 0 {
		scores = scores[:len(list)*p.Count*Lanes]
	}
	scan := Active.scan
	if p.Int8 {
		scan = Active.scanInt8
	}
	scan(keys[:2*len(list)], scores, records, stride, list, p.Words[:p.Count*PanelSize(p.Steps)], p.Count, p.Steps)
}

// Slot returns the slot that a key names.
func Slot(key float32) int { return int(math.Float32bits(key) & 0xFF) }

// Score returns what is certain of a key's score: it is at least this, and at most KeyGrowth times it.
// A negative score counts as 0.
func Score(key float32) float32 {
	return math.Float32frombits(uint32(max(0, int32(math.Float32bits(key))) &^ 0xFF))
}

// KeyGrowth covers the bits that a key gives up for its slot.
const KeyGrowth = 1 + 0x1p-14

// PutInt8 writes a center's quantized words into one slot of a panel.
func PutInt8(panel []float32, slot int, words []float32) {
	offset := uint32(Active.Int8Offset) * 0x01010101
	for s, w := range words {
		b := math.Float32bits(w) // add byte by byte, with no carry between them
		b = (b&0x7F7F7F7F + offset&0x7F7F7F7F) ^ (b^offset)&0x80808080
		panel[PanelHead+s*Lanes+slot] = math.Float32frombits(b)
	}
}

func scanGo(score func(record, panel []float32) [Lanes]float32) scanFunc {
	return func(keys, scores, records []float32, stride int, list []int32, panels []float32, count, steps int) {
		for i, r := range list {
			first, second := int32(math.MaxInt32), int32(math.MaxInt32)
			for p := range count {
				out := score(records[int(r)*stride:][:RecordHead+steps], panels[p*PanelSize(steps):])
				for l, v := range out {
					key := int32(math.Float32bits(v))&^0xFF | int32(p*Lanes+l)
					first, second = min(first, key), min(second, max(first, key))
				}
				if len(scores) > 0 {
					copy(scores[(i*count+p)*Lanes:], out[:])
				}
			}
			keys[2*i], keys[2*i+1] = math.Float32frombits(uint32(first)), math.Float32frombits(uint32(second))
		}
	}
}

func scoreFloat32(record, panel []float32) (out [Lanes]float32) {
	for l := 0; l < Lanes; l += 8 {
		b, c := record[RecordBias], (*[8]float32)(panel[PanelBias+l:])
		s0, s1, s2, s3, s4, s5, s6, s7 := b+c[0], b+c[1], b+c[2], b+c[3], b+c[4], b+c[5], b+c[6], b+c[7]
		for s, x := range record[RecordHead:] {
			c := (*[8]float32)(panel[PanelHead+s*Lanes+l:])
			s0, s1, s2, s3 = s0+x*c[0], s1+x*c[1], s2+x*c[2], s3+x*c[3]
			s4, s5, s6, s7 = s4+x*c[4], s5+x*c[5], s6+x*c[6], s7+x*c[7]
		}
		*(*[8]float32)(out[l:]) = [8]float32{s0, s1, s2, s3, s4, s5, s6, s7}
	}
	return out
}

func scoreInt8(record, panel []float32) (out [Lanes]float32) {
	x, c := int8s(record[RecordHead:]), int8s(panel[PanelHead:])
	for l := range out {
		dot := int32(math.Float32bits(record[RecordOffset]))
		for j, v := range x {
			dot += int32(v) * int32(c[(j/4*Lanes+l)*4+j%4])
		}
		out[l] = record[RecordBias] + panel[PanelBias+l] + record[RecordLoss]*panel[PanelNorm+l] +
			record[RecordNorm]*panel[PanelLoss+l] + float32(dot)*panel[PanelStep+l]*record[RecordStep]
	}
	return out
}
