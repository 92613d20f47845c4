// Package client connects to an ndd server with settings that suit large models and long solves.
//
// Importing it lets gRPC look a name up again after a second, where the default is 30 s. gRPC has
// that setting only for the whole process. To change it, call dns.SetMinResolutionInterval in main.
package client

import (
	"context"
	"crypto/rand"
	_ "embed"
	"time"

	"google.golang.org/grpc"
	"google.golang.org/grpc/metadata"
	"google.golang.org/grpc/resolver/dns"

	nddv1 "ndd/v1"
)

const messageBytes = 128 << 20

// KeyHeader is the metadata under which the same StartOptimise request gives the same solve.
const KeyHeader = "idempotency-key"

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
		grpc.WithChainUnaryInterceptor(addKey),
		grpc.WithDefaultCallOptions(
			grpc.MaxCallRecvMsgSize(messageBytes),
			// A request that outgrows this buffer is never retried.
			grpc.MaxRetryRPCBufferSize(messageBytes),
		),
	}
	return grpc.NewClient(target, append(defaults, options...)...)
}

// addKey gives StartOptimise a key if it has none, so that a retry starts no second solve.
func addKey(
	ctx context.Context, method string, request, reply any,
	conn *grpc.ClientConn, invoke grpc.UnaryInvoker, options ...grpc.CallOption,
) error {
	if method == nddv1.SolverService_StartOptimise_FullMethodName {
		if given, _ := metadata.FromOutgoingContext(ctx); len(given.Get(KeyHeader)) == 0 {
			ctx = metadata.AppendToOutgoingContext(ctx, KeyHeader, rand.Text())
		}
	}
	return invoke(ctx, method, request, reply, conn, options...)
}
