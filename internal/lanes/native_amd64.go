//go:build !purego

package lanes

var native = []*Set{
	{
		Name: "avx512", Round: roundAVX512, Diagonal: diagonalAVX512, Full: fullAVX512, Least: leastAVX512,
		Decay: decayAVX512, Powers: powersAVX512, Ratios: ratiosAVX512, Weigh: weighAVX512, Moments: momentsAVX512, Spreads: spreadsAVX512,
	},
	{
		Name: "avx2", Round: roundAVX2, Diagonal: diagonalAVX2, Full: fullAVX2, Least: leastAVX2,
		Decay: decayAVX2, Powers: powersAVX2, Ratios: ratiosAVX2, Weigh: weighAVX2, Moments: momentsAVX2, Spreads: spreadsAVX2,
	},
}
