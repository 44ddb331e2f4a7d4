FROM node:24-slim AS build
WORKDIR /app
COPY package.json package-lock.json .npmrc ./
RUN npm ci --ignore-scripts
COPY . .
# Only geoip-lite's country files are read. Its city files are 140 MB.
RUN node scripts/build.js \
  && npm prune --omit=dev --ignore-scripts \
  && rm node_modules/geoip-lite/data/geoip-city*.dat

FROM node:24-slim
WORKDIR /app
ENV NODE_ENV=production SIXPACK_HOST=0.0.0.0 SIXPACK_CONFIG_DATA_DIR=/data
COPY --from=build /app/package.json /app/LICENSE ./
COPY --from=build /app/node_modules node_modules
COPY --from=build /app/dist dist
RUN install -d -o node -g node /data
USER node
VOLUME /data
EXPOSE 5000
# Liveness, and not /_status: replacing the container does not mend an outage of Redis.
HEALTHCHECK --interval=15s --timeout=5s --start-period=10s \
  CMD node -e "const { env } = process; const port = [env.SIXPACK_CONFIG_PORT, env.SIXPACK_PORT, env.PORT, 5000].find(Number); fetch('http://127.0.0.1:' + port + '/').then((reply) => process.exit(reply.ok ? 0 : 1))"
ENTRYPOINT ["node", "dist/sixpack.js"]
