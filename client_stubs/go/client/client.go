// Package client connects to an ndd server with settings that suit large models and long solves.
//
// Importing it lets gRPC look a name up again after a second, where the default is 30 s. gRPC has
// that setting only for the whole process. To change it, call dns.SetMinResolutionInterval in main.
package client

import (
	_ "embed"
	"time"

	"google.golang.org/grpc"
	"google.golang.org/grpc/resolver/dns"
)

const messageBytes = 128 << 20

//go:embed service_config.json
var serviceConfig string

func init() {
	// In 30 s a rollout can replace every replica that we know.
	dns.SetMinResolutionInterval(time.Second)
}

// NewConn is grpc.NewClient with the raised message limit and the shipped retry policy.
// The options must include transport credentials.
func NewConn(target string, options ...grpc.DialOption) (*grpc.ClientConn, error) {
	defaults := []grpc.DialOption{
		grpc.WithDefaultServiceConfig(serviceConfig),
		grpc.WithDefaultCallOptions(
			grpc.MaxCallRecvMsgSize(messageBytes),
			// A request that outgrows this buffer is never retried.
			grpc.MaxRetryRPCBufferSize(messageBytes),
		),
	}
	return grpc.NewClient(target, append(defaults, options...)...)
}
