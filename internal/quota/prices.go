package quota

import "slices"

// Prices returns a copy of all that one pass leaves to the next. It decides among equal assignments.
func (f *Flow) Prices() []float64 { return slices.Clone(f.prices) }

// SetPrices takes a copy of what Prices gave.
func (f *Flow) SetPrices(prices []float64) { f.prices = slices.Clone(prices) }
