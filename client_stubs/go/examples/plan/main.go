// Plan optimises a request, then evaluates the cheapest point and lists its standing days.
package main

import (
	"context"
	"fmt"
	"log"
	"os"
	"strings"
	"time"

	"google.golang.org/grpc"
	"google.golang.org/grpc/credentials/insecure"
	"google.golang.org/grpc/metadata"
	"google.golang.org/protobuf/encoding/protojson"
	"google.golang.org/protobuf/proto"

	"ndd/client"
	nddv1 "ndd/v1"
)

func main() {
	log.SetFlags(0)
	if len(os.Args) != 3 {
		log.Fatal("usage: plan HOST:PORT REQUEST.json")
	}
	request, err := readRequest(os.Args[2])
	if err != nil {
		log.Fatal(err)
	}
	if err := plan(os.Args[1], request); err != nil {
		log.Fatal(err)
	}
}

func readRequest(file string) (*nddv1.SolveRequest, error) {
	text, err := os.ReadFile(file)
	if err != nil {
		return nil, err
	}
	request := &nddv1.SolveRequest{}
	if err := protojson.Unmarshal(text, request); err != nil {
		return nil, err
	}
	proto.Merge(request, &nddv1.SolveRequest{
		Options: &nddv1.SolveOptions{MaxIterations: proto.Int64(2000), Threads: proto.Int32(1)},
	})
	return request, nil
}

func plan(address string, request *nddv1.SolveRequest) error {
	conn, err := client.NewConn(address, grpc.WithTransportCredentials(insecure.NewCredentials()))
	if err != nil {
		return err
	}
	defer conn.Close()
	solver := nddv1.NewSolverServiceClient(conn)
	ctx, cancel := context.WithTimeout(context.Background(), 2*time.Minute)
	defer cancel()

	var trailers metadata.MD
	answer, err := solver.Optimise(ctx, request, grpc.Trailer(&trailers))
	if err != nil {
		return err
	}
	for _, point := range answer.Frontier {
		fmt.Printf("cost %.2f, peak workload %.2f\n", point.Objectives[0], point.Objectives[1])
	}

	// A server whose store is down gives no id.
	if ids := trailers.Get("ndd-model-id"); len(ids) > 0 {
		request.Model, request.ModelID = nil, proto.String(ids[0])
	}
	request.Routes = answer.Frontier[0].TaskSequence
	detail, err := solver.Evaluate(ctx, request)
	if err != nil {
		return err
	}
	for _, route := range detail.Instance.Routes {
		var places []string
		for _, stop := range route.Stops {
			places = append(places, stop.GetLocationId())
		}
		if len(places) > 2 {
			fmt.Printf("day %d, %s: %s\n", route.GetDay(), route.GetVehicleId(), strings.Join(places, " > "))
		}
	}

	promised, err := solver.Nominate(ctx, request)
	if err != nil {
		return err
	}
	for _, entry := range promised.Entries {
		for _, visit := range entry.GetNomination().GetVisits() {
			fmt.Printf("%s: weekday %d of week %d in %d\n",
				entry.GetJobId(), visit.GetWeekday(), visit.GetWeek(), entry.Nomination.GetEveryWeeks())
		}
	}
	return nil
}
