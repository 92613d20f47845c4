// Validates over and over, and prints how each call ended. Given "start", it starts a solve.
package main

import (
	"context"
	"fmt"
	"log"
	"os"
	"time"

	"google.golang.org/grpc"
	"google.golang.org/grpc/credentials/insecure"
	"google.golang.org/grpc/status"

	"ndd/client"
	nddv1 "ndd/v1"
)

func main() {
	conn, err := client.NewConn(os.Args[1], grpc.WithTransportCredentials(insecure.NewCredentials()))
	if err != nil {
		log.Fatal(err)
	}
	solver := nddv1.NewSolverServiceClient(conn)
	if len(os.Args) > 2 {
		if _, err := solver.StartOptimise(context.Background(), &nddv1.SolveRequest{}); err != nil {
			log.Fatal(err)
		}
		return
	}
	for {
		_, err := solver.Validate(context.Background(), &nddv1.SolveRequest{})
		fmt.Println(status.Code(err))
		time.Sleep(50 * time.Millisecond)
	}
}
