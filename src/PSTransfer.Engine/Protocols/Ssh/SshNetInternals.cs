using System.Diagnostics.CodeAnalysis;
using System.Net.Sockets;
using System.Reflection;
using Renci.SshNet;

namespace PSTransfer.Engine.Protocols.Ssh;

/// <summary>
/// What we need of SSH.NET and it keeps internal: running on our socket, a bare channel, and the server's answers to a login.
/// Its version is pinned, and every SSH test goes through here.
/// </summary>
internal static class SshNetInternals
{
    private const BindingFlags Members = BindingFlags.Public | BindingFlags.NonPublic | BindingFlags.Instance;

    public static SshClient CreateClient(ConnectionInfo info, Socket connected)
    {
        var stock = Activator.CreateInstance(TypeOf("ServiceFactory"), nonPublic: true);
        var connector =
            Implement("Connection.IConnector", (method, _) => method.ReturnType == typeof(Socket) ? connected : Task.FromResult(connected));
        var noSockets =
            Implement("Connection.ISocketFactory", (_, _) => throw new InvalidOperationException("SSH.NET tried to connect past the route."));
        object? factory = null;
        factory = Implement("IServiceFactory", (method, arguments) => method.Name switch
        {
            "CreateSession" => Activator.CreateInstance(typeof(Session), Members, null, [info, factory, noSockets], null),
            "CreateConnector" => connector,
            _ => method.Invoke(stock, BindingFlags.DoNotWrapExceptions, null, arguments, null),
        });
        return (SshClient)Activator.CreateInstance(typeof(SshClient), Members, null, [info, true, factory], null)!;
    }

    public static object SessionOf(SshClient client) => typeof(BaseClient).GetProperty("Session", Members)!.GetValue(client)!;

    /// <summary>A method of one of the library's interfaces, bound to an object.</summary>
    public static T Bind<T>(object target, string type, string method)
        where T : Delegate
    {
        Type[] parameters = [.. typeof(T).GetMethod("Invoke")!.GetParameters().Select(each => each.ParameterType)];
        return TypeOf(type).GetMethod(method, parameters)!.CreateDelegate<T>(target);
    }

    public static void Subscribe(object target, string type, string name, Action<object?, EventArgs> handler)
    {
        var raised = TypeOf(type).GetEvent(name, Members)!;
        raised.AddMethod!.Invoke(target, [Delegate.CreateDelegate(raised.EventHandlerType!, handler.Target, handler.Method)]);
    }

    /// <summary>Passes on the text of SSH_MSG_USERAUTH_PASSWD_CHANGEREQ, which the public event leaves out.</summary>
    public static void OnPasswordChangeRequest(Session session, Action<byte[]> take)
    {
        static object MessageOf(object owner) => owner.GetType().GetProperty("Message")!.GetValue(owner)!;
        Subscribe(session, "Session", "UserAuthenticationPasswordChangeRequiredReceived", (_, asked) => take((byte[])MessageOf(MessageOf(asked))));
    }

    /// <summary>The bytes of a channel's data event, which are valid only while it lasts.</summary>
    public static ArraySegment<byte> DataOf(EventArgs received) => (ArraySegment<byte>)Data.GetValue(received)!;

    private static PropertyInfo Data { get; } = TypeOf("Common.ChannelDataEventArgs").GetProperty("Data")!;

    private static Type TypeOf(string name) => typeof(SshClient).Assembly.GetType($"Renci.SshNet.{name}", throwOnError: true)!;

    private static StandIn Implement(string type, Func<MethodInfo, object?[]?, object?> handler)
    {
        var standIn = (StandIn)DispatchProxy.Create(TypeOf(type), typeof(StandIn));
        standIn.Handler = handler;
        return standIn;
    }

    [SuppressMessage("Performance", "CA1852", Justification = "DispatchProxy derives from it.")]
    private class StandIn : DispatchProxy
    {
        public Func<MethodInfo, object?[]?, object?>? Handler { get; set; }

        protected override object? Invoke(MethodInfo? targetMethod, object?[]? args) => Handler!(targetMethod!, args);
    }
}
