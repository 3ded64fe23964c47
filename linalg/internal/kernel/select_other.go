//go:build !amd64 || purego

package kernel

func accelerated() []set { return nil }
