package kmeans

import (
	"context"
	"slices"

	"github.com/kmeans/kmeans/internal/bridge"
	"github.com/kmeans/kmeans/internal/envelope"
	"github.com/kmeans/kmeans/internal/rows"
)

func init() {
	bridge.NewModel = func(header envelope.Header, centers rows.Points) any {
		return newModel(header, centers, centers.Width, extras{metric: newMetric(DistanceEuclidean, nil)})
	}
	bridge.Centers = func(model any) rows.Points {
		m := model.(*Model)
		if m.header.Prepare == nil && m.distance != DistanceGeo {
			return m.centers
		}
		return rows.Points{Values: slices.Concat(m.Centers()...), Width: m.width}
	}
	bridge.Bisect = func(ctx context.Context, data bridge.Data, k int, options any, how bridge.Splits) (any, error) {
		return bisect(ctx, Data(data), k, options.(*Options), how)
	}
}
