// Package early does what pays to be done before the program's libraries spend
// some milliseconds initialising. Go initialises a package once its imports are
// ready, in the order of their names, so this one must import little: even
// strings would put it behind half of them.
package early

import (
	"os"
	"slices"
	"strconv"

	"github.com/factortree/factortree/rank/standby"
)

func init() {
	standby.Start(ranksAskedFor(os.Args))
	calmMonitor()
	useHugePages()
}

// ranksAskedFor guesses at the value of -n, since the flags cannot be parsed yet. It
// says 0 if an argument may hold a secret, which children's arguments must not.
func ranksAskedFor(args []string) (ranks int) {
	for i, arg := range args {
		flag, value := arg, ""
		if at := slices.Index([]byte(arg), '='); at >= 0 {
			flag, value = arg[:at], arg[at+1:]
		} else if i+1 < len(args) {
			value = args[i+1]
		}
		if slices.Contains([]byte(arg), '@') {
			return 0
		} else if flag == "-n" || flag == "--ranks" {
			ranks, _ = strconv.Atoi(value)
		}
	}
	return ranks
}
