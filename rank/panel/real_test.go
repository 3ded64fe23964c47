package panel_test

import (
	"math"
	"os"
	"path/filepath"
	"testing"

	"github.com/factortree/factortree/rank/panel"
)

// Each file's shape, and one value checked against the file's own text.
func TestPublishedFiles(t *testing.T) {
	const data = "../../../shared/data"
	if _, err := os.Stat(data); err != nil {
		t.Skip("the published data sets are not beside the repository")
	}
	type o = panel.Options
	for _, c := range []struct {
		path                 string
		options              o
		rows, series, groups int
		name, time           string
		value                float64
	}{
		{"stock-watson/sw157.csv", o{Groups: data + "/stock-watson/sw157_groups.csv"}, 480, 157, 12, "ipp", "1959-02", 34.266},
		{"stock-watson/sw215.csv", o{Groups: data + "/stock-watson/sw215_groups.csv"}, 480, 215, 14, "ipx", "1959-01", math.NaN()},
		{"fred/md-2015-01.csv", o{Groups: "fred-md"}, 670, 134, 8, "RPI", "1959-03-01", math.Log(2314.4) - math.Log(2299.6)},
		{"fred/md-2024-07.csv", o{Groups: data + "/fred/md_groups.csv", Transform: "none"}, 786, 126, 8, "RPI", "2024-06-01", 19431.804},
		{"fred/qd-2025.csv", o{Groups: "fred-qd", Transform: "none"}, 264, 245, 14, "GDPC1", "1959-06-01", 3427.667},
		{"uk-house/prices.csv", o{Groups: data + "/uk-house/groups.csv"}, 102, 1300, 10, "Adur-Detached", "1996-06-01", -6.07319447560632},
		{"files/49_Industry_Portfolios.CSV", o{}, 1128, 49, 0, "Soda", "1926-07", math.NaN()},
		{"files/49_Industry_Portfolios.CSV", o{Table: 3}, 93, 49, 0, "Food", "1927", 41.88},
		{"files/API_NY*.csv", o{}, 64, 266, 0, "Zambia", "1961", 1.36138199147489},
		{"files/API_NY*.csv", o{Groups: data + "/files/Metadata_Country_API_NY.GDP.MKTP.KD.ZG_DS2_en_csv_v2_2788350.csv", GroupBy: []string{"Region"}, Ungrouped: "drop"},
			64, 217, 7, "ZWE", "1961", 6.31615726782277},
		{"files/teilm020.tsv", o{GroupBy: []string{"sex"}}, 12, 118, 3, "SA,TOTAL,T,PC_ACT,US", "2020-04", 14.7},
		{"files/Gro_*.csv", o{}, 8784, 17, 0, "Belgien [€/MWh] Originalauflösungen", "2024-12-31T23:00:00", -1.26},
		{"files/big_tech_stock_prices.csv", o{Value: []string{"Close"}}, 3287, 14, 0, "CSCO", "2010-01-05", 24.58},
		{"files/multi_assets_new_header.csv", o{}, 1677, 25, 0, "Close BA", "2014-10-02", 107.9719009399414},
		{"files/beijing", o{}, 35064, 33, 3, "PRSA_Data_Dongsi_20130301-20170228/O3", "2013-03-01T02:00:00", 60},
		{"files/exchange_rate.txt.gz", o{}, 7588, 8, 0, "V2", "2", 1.61},
		{"files/Data2009-10-15.xlsx", o{}, 360, 179, 0, "IP total", "1980-01-31", math.NaN()},
		{"files/Data2009-10-15.xlsx", o{Sheet: "QuarterlyLong"}, 120, 38, 0, "GDP", "1980-06-30", 1087137.3522014725},
	} {
		paths, _ := filepath.Glob(filepath.Join(data, c.path))
		p, err := panel.Open(paths, c.options)
		if err != nil {
			t.Error(err)
			continue
		}
		y, err := loadAll(p)
		if err != nil || p.Len() != c.rows || len(p.Series) != c.series || len(p.Groups) != c.groups {
			t.Errorf("%s: %d x %d in %d groups, %v", c.path, p.Len(), len(p.Series), len(p.Groups), err)
			continue
		}
		got := math.Inf(1)
		for i, time := range p.Times() {
			if time == c.time && p.Find([]string{c.name})[0] >= 0 {
				got = y.At(i, p.Find([]string{c.name})[0])
			}
		}
		if math.Abs(got-c.value) > 1e-15 || math.IsNaN(got) != math.IsNaN(c.value) {
			t.Errorf("%s: %s at %s is %v, want %v", c.path, c.name, c.time, got, c.value)
		}
	}
}
