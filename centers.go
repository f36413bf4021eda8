package kmeans

import "github.com/kmeans/kmeans/internal/core"

// NewModel returns the model that has a copy of the given centers, such as those that another tool found.
// Under [DistanceCosine] they are taken to length 1.
func NewModel(centers [][]float64, distance Distance) (*Model, error) {
	if err := core.CheckWords(distance); err != nil {
		return nil, err
	}
	var inside core.Model
	if err := inside.SetMeans(describe(distance, nil), centers); err != nil {
		return nil, err
	}
	return newModel(inside), nil
}
