package kmeans

import (
	"github.com/kmeans/kmeans/internal/bridge"
	"github.com/kmeans/kmeans/internal/envelope"
)

func init() {
	bridge.NewModel = func(header envelope.Header, centers []float64, width int) any {
		return newModel(header, centers, width, extras{metric: newMetric(DistanceEuclidean, nil)})
	}
}
