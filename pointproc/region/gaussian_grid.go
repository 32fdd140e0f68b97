package region

// GridSide is the number of centres along each side of a [Grid].
const GridSide = 8

// A Grid holds, by rows, the shares of Gaussians, each with its derivative in the logarithm of sigma.
type Grid [GridSide * GridSide][2]float64

// GaussianGrid is [Region.GaussianMass] for a square of centres, step apart, of which (x, y) is
// the lowest. Sigma is positive, and step at most about sigma. The integrand is a product of
// a factor for the column and one for the row, so this is several times as fast as separate calls.
func (r *Region) GaussianGrid(x, y, step, sigma float64) Grid {
	var sum gridIntegrals
	sum.step = step / sigma
	far := (GridSide-1)*step + reach*sigma
	r.integrate(&sum, Point{x, y}, Point{x - reach*sigma, y - reach*sigma}, Point{x + far, y + far}, sigma)
	for i := range sum.grid {
		row := sum.far[i/GridSide]
		sum.grid[i] = [2]float64{max(0, min(1, sum.grid[i][0]+row.mass)), sum.grid[i][1] + row.slope}
	}
	return sum.grid
}

// gridIntegrals are [integrals] about each centre of a grid.
type gridIntegrals struct {
	step float64
	grid Grid
	far  [GridSide]integrals // by row
}

func (s *gridIntegrals) addFar(from, to float64) {
	for j := range s.far {
		s.far[j].addFar(from-float64(j)*s.step, to-float64(j)*s.step)
	}
}

func (s *gridIntegrals) addNode(u, v, weight float64) {
	var below, bend [GridSide]float64
	for i := range GridSide {
		at := u - float64(i)*s.step
		cdf, pdf := normal(at)
		below[i], bend[i] = cdf, -at*pdf
	}
	for j := range GridSide {
		at := v - float64(j)*s.step
		_, pdf := normal(at)
		plain := weight * pdf
		s.addToRow(j, &below, &bend, plain, plain*(at*at-1))
	}
}

// addToRow adds the products of the columns' factors and a row's. Each comes with its second derivative.
func (s *gridIntegrals) addToRow(j int, columns, bends *[GridSide]float64, plain, curved float64) {
	row := (*[GridSide][2]float64)(s.grid[j*GridSide:])
	for i := range row {
		row[i][0] += columns[i] * plain
		row[i][1] += columns[i]*curved + bends[i]*plain
	}
}

func (s *gridIntegrals) addSeries(sums *moments, centre Point, radius float64) {
	var du [orders + 3][GridSide]float64
	for i := range GridSide {
		for m, d := range derivatives(centre[0]-float64(i)*s.step, radius) {
			du[m][i] = d
		}
	}
	var bends [orders][GridSide]float64
	perArea := 1 / (radius * radius)
	for m := range bends {
		for i := range GridSide {
			bends[m][i] = du[m+2][i] * perArea
		}
	}
	for j := range GridSide {
		dv, row := derivatives(centre[1]-float64(j)*s.step, radius), sums[:]
		for m := range orders {
			plain, curved := alongRow(row[:orders-m], &dv)
			s.addToRow(j, &du[m], &bends[m], plain, curved*perArea)
			row = row[orders-m:]
		}
	}
}
