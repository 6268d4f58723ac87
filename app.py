"""`python app.py` serves the dashboard on loopback; `app:server` is its WSGI entry."""

from dashboard.serving.server import create_app, serve

app = create_app()
server = app.server

if __name__ == "__main__":
    serve(app)
