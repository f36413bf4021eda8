package simd

// The filters list the positions of the values that are not above a limit, which includes NaN.
// They read whole vectors, so their inputs need capacity for Pad(len(values)), and so does list.

// Below filters against one limit.
func Below(list []int32, values []float32, limit float32) []int32 {
	n := Pad(len(values))
	return trim(list[:Active.below(list[:n], values[:n], limit)], len(values))
}

// Under filters values[i] against limits[i] + plus.
func Under(list []int32, values, limits []float32, plus float32) []int32 {
	n := Pad(len(values))
	return trim(list[:Active.under(list[:n], values[:n], limits[:n], plus)], len(values))
}

// DueTable is the least capacity of the limits of Due.
const DueTable = 128

// Due filters values[i] against limits[labels[i]]. Every label, in the padding too, must be an
// index of limits.
func Due(list []int32, values []float32, labels []int32, limits []float32) []int32 {
	n := Pad(len(values))
	_ = limits[:DueTable]
	return trim(list[:Active.due(list[:n], values[:n], labels[:n], limits)], len(values))
}

// trim drops the positions that lie in the padding.
func trim(list []int32, n int) []int32 {
	for len(list) > 0 && int(list[len(list)-1]) >= n {
		list = list[:len(list)-1]
	}
	return list
}

// Floor lowers least[i] to values[i] - minus where that is less.
func Floor(least, values []float32, minus float32) {
	n := Pad(len(least))
	Active.floor(least[:n], values[:n], minus)
}

func keep(value, limit float32) int {
	if value > limit {
		return 0
	}
	return 1
}

func belowGo(list []int32, values []float32, limit float32) (n int) {
	for i, v := range values {
		list[n] = int32(i)
		n += keep(v, limit)
	}
	return n
}

func underGo(list []int32, values, limits []float32, plus float32) (n int) {
	for i, v := range values {
		list[n] = int32(i)
		n += keep(v, limits[i]+plus)
	}
	return n
}

func dueGo(list []int32, values []float32, labels []int32, limits []float32) (n int) {
	for i, v := range values {
		list[n] = int32(i)
		n += keep(v, limits[labels[i]])
	}
	return n
}

func floorGo(least, values []float32, minus float32) {
	for i, v := range values {
		least[i] = min(least[i], v-minus)
	}
}
