package rows

// FirstColumn returns a copy of the first value of each row.
func (m *Matrix) FirstColumn() []float64 {
	values, buf := make([]float64, m.N), make([]float64, m.D)
	for i := range values {
		values[i] = m.Row(i, buf)[0]
	}
	return values
}
