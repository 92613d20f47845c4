// A plain Go caller with no retry policy. It sends the request on its standard input, and prints
// the call's status and the size of its last answer.
package main

import (
	"context"
	"fmt"
	"io"
	"log"
	"os"

	"google.golang.org/grpc"
	"google.golang.org/grpc/credentials"
	"google.golang.org/grpc/credentials/insecure"
	"google.golang.org/grpc/status"
	"google.golang.org/protobuf/proto"

	nddv1 "ndd/v1"
)

// The arguments are HOST:PORT, the method, and for TLS the authority's file.
func main() {
	security := insecure.NewCredentials()
	if len(os.Args) > 3 {
		security = must(credentials.NewClientTLSFromFile(os.Args[3], ""))
	}
	conn := must(grpc.NewClient(os.Args[1], grpc.WithTransportCredentials(security), grpc.WithNoProxy()))
	defer conn.Close()
	request := &nddv1.SolveRequest{}
	must(request, proto.Unmarshal(must(io.ReadAll(os.Stdin)), request))

	answer, err := solve(nddv1.NewSolverServiceClient(conn), os.Args[2], request)
	fmt.Println(status.Code(err), proto.Size(answer))
}

func solve(solver nddv1.SolverServiceClient, method string, request *nddv1.SolveRequest) (*nddv1.SolutionResponse, error) {
	if method == "Optimise" {
		return solver.Optimise(context.Background(), request)
	}
	var last *nddv1.SolutionResponse
	stream, err := solver.OptimiseStream(context.Background(), request)
	for err == nil {
		var next *nddv1.SolutionResponse
		if next, err = stream.Recv(); err == nil {
			last = next
		}
	}
	if err == io.EOF {
		return last, nil
	}
	return last, err
}

func must[T any](value T, err error) T {
	if err != nil {
		log.Fatal(err)
	}
	return value
}
