using PSTransfer.Engine.Connections;
using PSTransfer.Engine.Transfers;
using PSTransfer.Engine.Urls;

namespace PSTransfer.Engine.Protocols.Ssh;

/// <summary>The way to an SSH host: the call's own route as far as the first server, and from there through each jump host.</summary>
internal sealed class SshRoute
{
    private readonly Transfer _transfer;
    private readonly SshHost _host;
    private readonly SshLogin? _jump;

    public SshRoute(Transfer transfer, SshHost host)
    {
        (_transfer, _host) = (transfer, host);
        _jump = host.Jump is null ? null : new(transfer, host.Jump);
    }

    public string Key => $"{Route.KeyFor(Address)} {_host.AddressFamily}\n{_jump?.Key}";

    private Route Route => _transfer.Connector.Route;

    // A -ConnectTo or a -Resolve for the URL's own host wins over the file's HostName.
    private TransferUrl Address => _host.IsJumpHost
        ? _host.Url
        : IfRedirected(_transfer.Url with { ExplicitPort = _host.Url.Port }) ?? IfRedirected(_transfer.Url) ?? _host.Url;

    public async Task<Connection> ConnectAsync()
    {
        if (_jump is not null)
        {
            return await TunnelAsync(_jump);
        }

        if (_host.AddressFamily == default || Route.Options.AddressFamily != default)
        {
            return await _transfer.ConnectAsync(through: Address);
        }

        var narrowed = new Connector(Route.With(Route.Options with { AddressFamily = _host.AddressFamily }), _transfer.Log);
        return await _transfer.WithinConnectionTimeoutAsync(cancel => narrowed.OpenAsync(Address, cancel));
    }

    private TransferUrl? IfRedirected(TransferUrl url) => Route.Redirect(url).Host != url.Host || Route.Overrides.Find(url) is not null ? url : null;

    private async Task<Connection> TunnelAsync(SshLogin jump)
    {
        var target = Route.Redirect(Address);
        target = Route.Overrides.Find(target) is [var address, ..] ? target with { Host = address.ToString(), Zone = null } : target;
        SshSession? session = null;
        try
        {
            session = await jump.OpenAsync();
            _transfer.Log.Info($"Asking {_host.Jump!.Url.HostAndPort} to connect to {target.HostAndPort}");
            return await _transfer.WithinConnectionTimeoutAsync(cancel => SshTunnel.OpenAsync(session, target, cancel));
        }
        catch (Exception error)
        {
            session?.Dispose();
            if (error is not TransferException failure)
            {
                throw;
            }

            var note = $"  {_host.Jump!.Url.HostAndPort} is the jump host for {_host.Url.HostAndPort}, by {_host.Jump.NamedBy}.";
            throw new TransferException(failure.Code, [failure.Lines[0], note, .. failure.Lines.Skip(1)], failure.InnerException)
            {
                Findings = failure.Findings,
            };
        }
    }
}
