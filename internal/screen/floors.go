package screen

// Floors sets dst to less than the squared distance to each center, times a factor. It takes no root:
// (s - a)² ≥ (1-ε)s² - a²/ε for any ε.
func (r *Ruler) Floors(dst []float64, factor float64) {
	const epsilon = 0x1p-10
	keep, absolute := float64(1-r.relative), float64(r.absolute)
	times, less := keep*keep*(1-epsilon), absolute*absolute/epsilon
	for j, square := range r.squares[:len(dst)] {
		dst[j] = (float64(square)*times - less) * factor
	}
}
