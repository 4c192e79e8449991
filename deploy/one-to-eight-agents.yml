# Whether agent K runs when FGRDP_AGENTS is N, under the name K-of-N. Compose cannot compare two
# numbers, so docker-compose.yml looks the answer up here.

x-yes: &Y {deploy: {replicas: 1}}
x-no: &N {deploy: {replicas: 0}}

services: {
  2-of-1: *N, 3-of-1: *N, 4-of-1: *N, 5-of-1: *N, 6-of-1: *N, 7-of-1: *N, 8-of-1: *N,
  2-of-2: *Y, 3-of-2: *N, 4-of-2: *N, 5-of-2: *N, 6-of-2: *N, 7-of-2: *N, 8-of-2: *N,
  2-of-3: *Y, 3-of-3: *Y, 4-of-3: *N, 5-of-3: *N, 6-of-3: *N, 7-of-3: *N, 8-of-3: *N,
  2-of-4: *Y, 3-of-4: *Y, 4-of-4: *Y, 5-of-4: *N, 6-of-4: *N, 7-of-4: *N, 8-of-4: *N,
  2-of-5: *Y, 3-of-5: *Y, 4-of-5: *Y, 5-of-5: *Y, 6-of-5: *N, 7-of-5: *N, 8-of-5: *N,
  2-of-6: *Y, 3-of-6: *Y, 4-of-6: *Y, 5-of-6: *Y, 6-of-6: *Y, 7-of-6: *N, 8-of-6: *N,
  2-of-7: *Y, 3-of-7: *Y, 4-of-7: *Y, 5-of-7: *Y, 6-of-7: *Y, 7-of-7: *Y, 8-of-7: *N,
  2-of-8: *Y, 3-of-8: *Y, 4-of-8: *Y, 5-of-8: *Y, 6-of-8: *Y, 7-of-8: *Y, 8-of-8: *Y,
  }
