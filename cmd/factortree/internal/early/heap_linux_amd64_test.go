package early

import "testing"

func TestHostTakesHugePages(t *testing.T) {
	// Without a balloon, the order is -1, printed signed or not, or on older kernels beyond the largest.
	for line, want := range map[string]bool{"9\n": true, "0\n": true, "": false, "-1\n": false, "4294967295\n": false, "11\n": false} {
		if got := hostTakesHugePages(line); got != want {
			t.Errorf("%q: %t, not %t", line, got, want)
		}
	}
}
