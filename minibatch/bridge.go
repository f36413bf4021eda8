package minibatch

import (
	"encoding/json"
	"fmt"
	"slices"

	"github.com/kmeans/kmeans/internal/bridge"
	"github.com/kmeans/kmeans/internal/envelope"
)

func init() {
	bridge.OnlineState = func(online any) ([]byte, error) { return json.Marshal(&online.(*Online).state) }
	bridge.ResumeOnline = func(saved []byte, centers []float64, width int) (any, error) {
		m := &Online{k: len(centers) / width, width: width, header: envelope.Header{Kind: kind}, state: state{centers: centers}}
		if err := json.Unmarshal(saved, &m.state); err != nil {
			return nil, err
		}
		if len(m.state.Weights) != m.k || slices.Min(m.state.Weights) < 0 {
			return nil, fmt.Errorf("each of the %d centers needs a weight that is not negative", m.k)
		}
		return m, nil
	}
}
